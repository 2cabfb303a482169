"""Processor time beside release 8bfdaa6: the missions, `treebot check`, and a plain simulation.

The release is built from this repository's history. Both versions take turns, and the quickest
run of each counts.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE, ROUNDS, SEEDS = "8bfdaa6", 2, (1, 2, 3)
MISSIONS = ("boxes", "docking", "delivery", "roads", "warehouse")
ROOT = Path(__file__).parents[1]
TIMED = """
import json, sys, time, treebot
target, seeds, given = json.loads(sys.argv[1])
treebot.run(target, **(given | {"time_limit": 3}))  # so that imports are not counted
began = time.process_time()
simulated = sum(treebot.run(target, seed=seed, **given).sim_time for seed in seeds)
print(simulated / (time.process_time() - began))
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


def python(version: str, *arguments: str) -> str:
    """The output of Python, run away from this checkout. An empty `version` is today's."""
    environment = os.environ | {"PYTHONPATH": version}
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=tempfile.gettempdir(), env=environment, text=True)


def speed(version: str, target: str, seeds: tuple[int, ...] = SEEDS, **given: object) -> float:
    """Simulated seconds for each second of processor time."""
    return float(python(version, "-c", TIMED, json.dumps([target, seeds, given])))


def check_time(version: str, mission: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    python(version, "-c", "from treebot.cli import main; main()", "check", mission)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def main(missions: tuple[str, ...] = MISSIONS) -> None:
    with released() as release:
        for mission in missions:
            kinds = (release, "field"), ("", "field"), ("", "real")
            rounds = [[speed(v, mission, faults=f) for v, f in kinds] for _ in range(ROUNDS)]
            then, field, real = map(max, zip(*rounds, strict=True))
            checks = [[check_time(v, mission) for v in (release, "")] for _ in range(5)]
            checked, checks_now = map(min, zip(*checks, strict=True))
            print(
                f"{mission}: {field:.0f} × real time, and the release {then:.0f} ×: it costs "
                f"{then / field:.2f} of that; real costs {field / real:.2f} of field; "
                f"check takes {checks_now:.2f} s, and took {checked:.2f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(tuple(sys.argv[1:]) or MISSIONS)
