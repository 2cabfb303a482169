"""Processor time beside release 8bfdaa6: the missions, and `treebot check`.

The release is built from this repository's history. The versions run at once on one core, so that
whatever slows the machine slows them alike.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE, CHECKS = "8bfdaa6", 9
RUNS = {"boxes": 20, "docking": 6, "delivery": 3, "roads": 4, "warehouse": 20}
FIRST_SEED = 40_000
ROOT = Path(__file__).parents[1]
CHECK = """
import os
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
from treebot.cli import main
main()
"""
TIMED = """
import json, os, sys, time, treebot
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
target, seeds, given = json.loads(sys.argv[1])
treebot.run(target, **(given | {"time_limit": 3}))  # so that imports are not counted
began = time.process_time()
simulated = sum(treebot.run(target, seed=seed, **given).sim_time for seed in seeds)
print(simulated, time.process_time() - began)
"""


@contextmanager
def released() -> Iterator[str]:
    """A folder from which the release can be imported."""
    with tempfile.TemporaryDirectory() as folder:
        source, installed = Path(folder, "source"), str(Path(folder, "installed"))
        source.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=source, check=True)
        install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--target"]
        subprocess.run([sys.executable, "-m", "pip", *install, installed, source], check=True)
        yield installed


def python(version: str, *arguments: str) -> subprocess.Popen[str]:
    """Python, started away from this checkout. An empty `version` is today's."""
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=tempfile.gettempdir(),
        env=os.environ | {"PYTHONPATH": version, "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        text=True,
    )


def start(version: str, target: str, seeds: range, **given: object) -> subprocess.Popen[str]:
    return python(version, "-c", TIMED, json.dumps([target, list(seeds), given]))


def times(process: subprocess.Popen[str]) -> tuple[float, float]:
    """The simulated seconds and the processor's, once the runs have ended."""
    simulated, spent = map(float, process.communicate()[0].split()[-2:])
    return simulated, spent


def check_cost(release: str, mission: str) -> float:
    """The median of today's time for `treebot check`, as a multiple of the release's."""
    ratios = []
    for _ in range(CHECKS):
        started = [python(version, "-c", CHECK, "check", mission) for version in ("", release)]
        (_, status, now), (_, old_status, then) = (os.wait4(each.pid, 0) for each in started)
        assert status == old_status == 0
        ratios.append((now.ru_utime + now.ru_stime) / (then.ru_utime + then.ru_stime))
    return statistics.median(ratios)


def main(missions: tuple[str, ...] = tuple(RUNS)) -> None:
    with released() as release:
        for mission in missions:
            seeds = range(FIRST_SEED, FIRST_SEED + RUNS[mission])
            kinds = (release, "field"), ("", "field"), ("", "real")
            started = [start(version, mission, seeds, faults=faults) for version, faults in kinds]
            measured = [times(process) for process in started]
            then, field, real = (spent / simulated for simulated, spent in measured)
            print(
                f"{mission}: a simulated second costs {field / then:.2f} of the release's, and a "
                f"run {measured[1][1] / measured[0][1]:.2f}; real costs {real / field:.2f} of "
                f"field; check costs {check_cost(release, mission):.2f} of the release's",
                flush=True,
            )


if __name__ == "__main__":
    main(tuple(sys.argv[1:] or RUNS))
