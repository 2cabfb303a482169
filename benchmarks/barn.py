"""BARN, the Benchmark for Autonomous Robot Navigation: `GoTo` on a Jackal, among posts.

    python -m benchmarks.barn [--faults real] [--every N] [--seed FIRST] [--threads] [--jobs J]
                              [--backend gazebo] [--courses N]

`--threads` runs in real time, with jobs on threads as on hardware.
"""

import argparse
import json
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

import treebot
from treebot.robots.drivers.sim.backend import SimBackend
from treebot.runtime._jobs import ThreadedJobs
from treebot.runtime.robot import Robot

DATA = Path(__file__).parents[2] / "shared" / "data" / "barn"
START, GOAL, ARRIVED, LIMIT = [-2.25, 3.0, np.pi / 2], [-2.25, 13.0], 1.0, 100.0
POST, TOP, LEFT = 0.15, 9.525, -4.425


class Course(NamedTuple):
    number: int
    reference: float
    """The length of the benchmark's own path, in metres."""
    posts: list[tuple[float, float]]


class Result(NamedTuple):
    number: int
    score: float
    seconds: float | None
    collided: bool
    reason: str
    ticks: list[float]
    """The seconds that deciding and acting took in each, with any job that was done in it."""
    load: float
    """The share of one core that the whole process took for that, with its threads."""


def courses() -> list[Course]:
    found = []
    for text in (DATA / "courses.txt").read_text().split("course ")[1:]:
        head, *rows = text.splitlines()
        posts = [
            (LEFT + POST * column, TOP - POST * row)
            for row, line in enumerate(rows)
            for column, mark in enumerate(line)
            if mark == "#"
        ]
        found.append(Course(int(head.split()[0]), float(head.split()[1]), posts))
    return found


def files(course: Course, folder: Path) -> tuple[Path, Path]:
    """Writes the tree and the world."""
    posts = [{"at": at, "size": [POST, POST, 1.0], "shape": "cylinder"} for at in course.posts]
    (folder / "world.yaml").write_text(json.dumps({"start": START, "boxes": posts}))
    (folder / "tree.yaml").write_text(json.dumps({"tree": {"GoTo": {"goal": GOAL}}}))
    return folder / "tree.yaml", folder / "world.yaml"


class Stopwatch(treebot.Observer):
    """Ends the run when the robot is truly near the goal, as the challenge does."""

    arrival: float | None = None

    def start(self, run):
        self._control = run.control

    def capture(self, tick):
        (pose,) = tick.poses.values()
        if self.arrival is None and pose.distance_to(GOAL) <= ARRIVED:
            self.arrival = tick.time
            self._control.stop()


def drive(
    course: Course, faults=None, seed=0, threads=False, observers=(), backend="sim"
) -> Result:
    ticks, simulating, watch = [], [0.0], Stopwatch()
    decide, act = Robot.decide, Robot.act

    def timed_decide(robot, now):
        before = time.thread_time()
        for device in robot.devices.values():  # so that casting rays is not counted
            if device.kind == "ranges":
                robot.drivers[device.name].read()
        simulating[0] += time.thread_time() - before
        ticks.append(-time.perf_counter())
        used.append(-time.thread_time())
        return decide(robot, now)

    def timed_act(robot, **options):
        act(robot, **options)
        ticks[-1] += time.perf_counter()
        used[-1] += time.thread_time()

    used: list[float] = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as patches:
        tree, world = files(course, Path(folder))
        patches.enter_context(mock.patch.multiple(Robot, decide=timed_decide, act=timed_act))
        if threads:
            patches.enter_context(mock.patch.object(SimBackend, "jobs", lambda *_: ThreadedJobs()))
        elsewhere = time.thread_time() - time.process_time()
        options = {
            "robot": DATA / "jackal.yaml",
            "world": world,
            "faults": faults,
            "backend": backend,
        }
        options |= {"seed": seed + course.number, "time_limit": LIMIT, "realtime": threads}
        report = treebot.run(tree, observers=[watch, *observers], **options)
        elsewhere += time.process_time() - time.thread_time()
    best, score = course.reference / 2, 0.0
    if watch.arrival is not None and not report.collisions:
        score = best / min(max(watch.arrival, 2 * best), 8 * best)
    load = (sum(used) + elsewhere) / max(report.sim_time, 1e-9)
    collided = bool(report.collisions)
    return Result(course.number, score, watch.arrival, collided, report.reason, ticks, load)


def main(arguments: tuple[str, ...] = ()) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--faults")
    parser.add_argument("--backend", default="sim")
    parser.add_argument("--courses", type=int, help="so many, spread over them all")
    parser.add_argument("--threads", action="store_true")
    for flag, default in (("--every", 1), ("--first", 0), ("--seed", 0), ("--jobs", 2)):
        parser.add_argument(flag, type=int, default=default)
    given = parser.parse_args(arguments)
    if not DATA.is_dir():
        return print(f"BARN's courses are not in {DATA}")
    each = partial(drive, faults=given.faults, seed=given.seed, threads=given.threads)
    chosen = courses()[given.first :: given.every]
    if given.courses:
        chosen = [chosen[n * len(chosen) // given.courses] for n in range(given.courses)]
    with ProcessPoolExecutor(1 if given.backend == "gazebo" else given.jobs) as pool:
        results = list(pool.map(partial(each, backend=given.backend), chosen))
    for result in (result for result in results if result.score < 0.49):
        what = "collided" if result.collided else result.seconds or result.reason
        print(f"  course {result.number}: {result.score:.2f}, {what}")
    times = [result.seconds for result in results if result.seconds]
    ticks = np.concatenate([result.ticks[1:] for result in results])
    print(
        f"BARN, {len(results)} courses, faults {given.faults}: "
        f"score {statistics.mean(result.score for result in results):.4f}; {len(times)} arrive, in "
        f"{statistics.mean(times or [0]):.1f} s; {sum(r.collided for r in results)} collide; "
        f"{statistics.mean(result.load for result in results):.0%} of a core; "
        f"99% of ticks within {np.percentile(ticks, 99) * 1000:.1f} ms"
    )
    return None


if __name__ == "__main__":
    import sys

    main(tuple(sys.argv[1:]))
