"""How often the truth lies outside the localiser's stated bound, in rooms that have changed.

    python -m benchmarks.doubt [--seed FIRST] [--runs 36] [--each]

Each seed is one simulated drive under `real`, by one of three robots in one of four kinds of place.
The bound is twice the pose's `position_sigma`, and is counted in every tick that says "tracking".
"""

import argparse
import json
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

import treebot
from treebot.navigation._doubt import BOUND

ROBOTS = ["turtlebot4", "turtlebot3", "pioneer3at"]  # a 12 m lidar, a 3.5 m lidar, and sonar
KINDS = ["furniture", "moved_wall", "corridor_cupboard", "corridor_moved_end"]


def outline(left, right, half):
    return {"points": [[left, -half], [right, -half], [right, half], [left, half]], "closed": True}


def place(kind, rng):
    """The map's world, the real one, and the goals. The robot starts at the origin."""
    corridor = kind.startswith("corridor")
    length, half = rng.uniform(*((10, 0.8), (20, 1.3)) if corridor else ((5, 2), (9, 3)))
    shelf = {"at": [length / 2, half - 0.25], "size": [1.2, 0.4, 1], "mapped": True}
    known = {"walls": [outline(-1, length, half)], "boxes": [] if corridor else [shelf]}
    real, shift = dict(known), rng.uniform(0.15, 0.5)
    if "moved" in kind:
        real["walls"] = [outline(-1, length + rng.choice((-1, 1)) * shift, half)]
    else:
        cupboard = {"at": [length - shift / 2, 0], "size": [shift, 1.6 * half, 1.8]}
        sofa = {"at": [rng.uniform(1, length - 3), 0.3 - half], "size": [1.8, 0.5, 0.8]}
        real["boxes"] = [*known["boxes"], cupboard, *([] if corridor else [sofa])]
    return known, real, [[length - 1.6, 0]] + ([] if corridor else [[0.5, 0.8]])


class Errors(treebot.Observer):
    """Each fix, with its distance from where the robot was at its stamp."""

    def __init__(self):
        self.path, self.fixes = [], []

    def capture(self, tick):
        (pose,), (robot,) = tick.poses.values(), tick.robots.values()
        self.path.append((tick.time, pose.x, pose.y))
        if (fix := robot.readings.get("pose")) and fix.state == "tracking":
            self.fixes.append((fix.time, fix.pose.x, fix.pose.y, fix.position_sigma))

    def errors_and_sigmas(self):
        (times, xs, ys), (stamps, x, y, sigmas) = (
            np.array(self.path).T,
            np.reshape(self.fixes, (-1, 4)).T,
        )
        return np.hypot(x - np.interp(stamps, times, xs), y - np.interp(stamps, times, ys)), sigmas


def drive(seed, folder):
    robot, kind = ROBOTS[seed % len(ROBOTS)], KINDS[seed % len(KINDS)]
    known, real, goals = place(kind, np.random.default_rng(seed))
    devices = {"pose": {"source": "localiser"}, "map": {"file": "known.yaml"}}
    tree = {"tree": {"Sequence": [{"GoTo": {"goal": goal}} for goal in goals]}}
    files = {
        "known": known,
        "real": real,
        "tree": tree,
        "robot": {"extends": robot, "devices": devices},
    }
    for name, content in files.items():
        (folder / f"{name}.yaml").write_text(json.dumps(content))
    settings = {"robot": folder / "robot.yaml", "world": folder / "real.yaml", "time_limit": 200}
    report = treebot.run(
        folder / "tree.yaml", faults="real", seed=seed, observers=[seen := Errors()], **settings
    )
    miss = np.hypot(*np.subtract(seen.path[-1][1:], goals[-1]))
    return robot, kind, *seen.errors_and_sigmas(), miss if report.status == "success" else np.nan


def describe(runs):
    errors, sigmas, misses = (np.hstack(column) for column in zip(*runs, strict=True))
    return (
        f"outside the bound in {np.mean(errors > BOUND * sigmas):.2%} of {len(errors)} ticks, "
        f"outside 3σ in {np.mean(errors > 3 * sigmas):.2%}; median error {np.median(errors):.3f} m "
        f"and σ {np.median(sigmas):.3f} m; arrived in {np.isfinite(misses).sum()} of {len(misses)}"
        f", at most {np.nan_to_num(misses).max():.2f} m off"
    )


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=36)
    parser.add_argument("--each", action="store_true", help="a line for every drive")
    given, groups = parser.parse_args(arguments), defaultdict(list)
    for seed in range(given.seed, given.seed + given.runs):
        with tempfile.TemporaryDirectory() as folder:
            robot, kind, *run = drive(seed, Path(folder))
        if given.each:
            print(f"{seed} {robot} {kind}: {describe([run])}", flush=True)
        for group in (robot, kind, "all"):
            groups[group].append(run)
    for group in filter(groups.get, (*ROBOTS, *KINDS, "all")):
        print(f"{group:18} {describe(groups[group])}")


if __name__ == "__main__":
    main(None)
