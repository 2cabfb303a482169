"""The localiser on simulated drives: tracking, finding itself, kidnapping and the wrong map.

    python -m benchmarks.localisation_drives [--runs 20] [--seed 0] [--errors harsh]
        [--robots turtlebot4 ...] [--maps roads depot ...] [--trials track find ...]

"Wrong" counts the runs in which it said "tracking" while over 0.5 m or 0.35 rad out.
"""

import argparse
import math
import time
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

from tests.support.drives import FIELD, HARSH, Drive
from treebot.estimation.localisation._localiser import Localiser
from treebot.geometry import Pose, wrap
from treebot.runtime._jobs import Jobs
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data" / "maps"
MAPS = {
    "roads": "roads",
    "warehouse": "warehouse",
    "depot": SHARED / "nav2" / "depot.yaml",
    "aws": SHARED / "aws_warehouse" / "map.yaml",
}
ROBOTS = ["turtlebot4", "pioneer3at", "speedy"]


@cache
def grid_of(name):
    return floor_plan(load_world(MAPS.get(name, name)), 0.05)


class Run:
    """One drive with a localiser aboard. Jobs are done between ticks, as in a simulated run."""

    def __init__(self, drive, grid, start, seed):
        self.drive, self.jobs = drive, Jobs()
        rng = np.random.default_rng(seed)
        self.localiser = Localiser(grid, drive.spec, start, rng, self.jobs.start)
        self.errors, self.calls, self.states, self.wrong_for = [], [], Counter(), 0.0

    def move(self, *arguments):
        self._timed(self.localiser.move, *arguments)

    def observe(self, scan):
        self._timed(self.localiser.observe, scan)

    def _timed(self, call, *arguments):
        began = time.process_time()
        call(*arguments)
        self.calls.append(time.process_time() - began)

    def go(self, metres, until=None):
        """Drive on, and give the distance at which `until(state, right)` held, or infinity."""
        drive, start = self.drive, self.drive.distance
        while drive.distance - start < metres:
            before = drive.distance
            self.jobs.collect()
            drive.tick(self)
            estimate = self.localiser.estimate
            error = drive.pose.distance_to(estimate.pose)
            right = error < 0.5 and abs(wrap(estimate.pose.yaw - drive.pose.yaw)) < 0.35
            self.errors.append(error)
            self.states[estimate.state] += 1
            if estimate.state == "tracking" and not right:
                self.wrong_for += drive.distance - before + 1e-6
            if until and until(estimate.state, right):
                return drive.distance - start
        return math.inf


def roughly(drive):
    x, y, yaw = drive.rng.uniform(-1, 1, 3) * (0.35, 0.35, math.radians(15)) + drive.pose
    return Pose(x, y, yaw)


def found(state, right):
    return state == "tracking" and right


def track(drives, grid, _):
    runs = [Run(drive, grid, roughly(drive), seed) for seed, drive in drives]
    for run in runs:
        run.go(30)
    states, calls = sum((r.states for r in runs), Counter()), np.hstack([r.calls for r in runs])
    cost = 1e3 * calls.sum() / sum(run.drive.time for run in runs)
    return (
        f"error {100 * np.mean([np.mean(run.errors) for run in runs]):.1f} cm, "
        f"tracking {states['tracking'] / states.total():.1%}, "
        f"lost in {sum(run.states['lost'] > 0 for run in runs)}, "
        f"wrong in {sum(run.wrong_for > 0 for run in runs)}, "
        f"{cost:.1f} ms a second, longest call {1e3 * calls.max():.1f} ms"
    )


def find(drives, grid, _):
    runs = [Run(drive, grid, None, seed) for seed, drive in drives]
    return summary(runs, [run.go(10, found) for run in runs], "found within 10 m")


def kidnap(drives, grid, _):
    runs, distances = [Run(drive, grid, drive.pose, seed) for seed, drive in drives], []
    for run in runs:
        run.go(4)
        run.drive.carry_to(run.drive.anywhere())
        distances.append(run.go(15, found))
    unaware = [run.wrong_for for run in runs]
    return (
        f"found within 15 m in {np.isfinite(distances).sum()} (median {np.median(distances):.1f} m)"
        f", unaware for {np.median(unaware):.2f} m (at most {max(unaware):.1f})"
    )


def wrong_map(drives, _, name):
    """Told that it is at a free place on another building's map."""
    others, runs = [other for other in MAPS if other != name and present(other)], []
    for seed, drive in drives:
        grid = grid_of(others[seed % len(others)])
        runs.append(Run(drive, grid, Drive(grid, "speedy", seed).pose, seed))
    distances = [run.go(5, lambda state, _: state == "lost") for run in runs]
    for run in runs:
        run.go(5)
    return summary(runs, distances, "lost within 5 m")


def summary(runs, distances, words):
    return (
        f"{words} in {np.isfinite(distances).sum()} (median {np.median(distances):.1f} m), "
        f"wrong in {sum(run.wrong_for > 0 for run in runs)}, "
        f"longest call {1e3 * max(max(run.calls) for run in runs):.1f} ms"
    )


def present(name):
    return not isinstance(MAPS.get(name), Path) or MAPS[name].exists()


TRIALS = {"track": track, "find": find, "kidnap": kidnap, "wrong_map": wrong_map}


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--errors", choices=["field", "harsh"], default="harsh")
    parser.add_argument("--robots", nargs="+", default=ROBOTS)
    parser.add_argument("--maps", nargs="+", default=list(MAPS))
    parser.add_argument("--trials", nargs="+", choices=TRIALS, default=list(TRIALS))
    given = parser.parse_args(arguments)
    errors = {"field": FIELD, "harsh": HARSH}[given.errors]
    seeds = range(given.seed, given.seed + given.runs)
    for robot in given.robots:
        for name in filter(present, given.maps):
            for trial in given.trials:
                grid = grid_of(name)
                drives = [(seed, Drive(grid, robot, seed, errors)) for seed in seeds]
                result = TRIALS[trial](drives, grid, name)
                print(f"{robot:10} {name:9} {trial:9} of {given.runs}: {result}", flush=True)


if __name__ == "__main__":
    main(None)
