"""GoTo among people who do not give way: is the robot ever the one that moves into a contact?

python -m benchmarks.walkers [RUNS] [FIRST_SEED]
"""

import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import treebot

from .barn import DATA

MOVING = 0.05
"""m/s towards the other body, above which the robot moved into it."""
HALL = {
    "walls": [{"points": [[-1, -3], [9, -3], [9, 3], [-1, 3]], "closed": True}],
    "places": {"goal": [8, 0, 0]},
    "vary": {"walkers": {"count": 6, "length": [3, 6], "gives_way": False}},
}


def cross(robot, seed):
    with tempfile.TemporaryDirectory() as name:
        world, tree = Path(name) / "hall.yaml", Path(name) / "tree.yaml"
        world.write_text(json.dumps(HALL))
        tree.write_text("tree: {GoTo: {goal: [8, 0]}}")
        report = treebot.run(
            tree, robot=robot, world=world, seed=seed, faults="real", time_limit=300
        )
    caused = [hit for hit in report.collision_list if (hit["robot_speed"] or 0) > MOVING]
    for hit in caused:
        print(f"  seed {seed}: {hit}")
    if not report.passed:
        print(f"  seed {seed}: {report.reason}")
    return report.passed, report.collisions, len(caused), report.sim_time


def main(runs=50, first=1):
    for robot in ["turtlebot4", *DATA.glob("jackal.yaml")]:
        with ProcessPoolExecutor(2) as pool:
            results = pool.map(partial(cross, robot), range(first, first + runs))
        passed, contacts, caused, seconds = map(sum, zip(*results, strict=True))
        print(
            f"{Path(robot).stem}: {passed} of {runs} arrive, in {seconds / runs:.0f} s; "
            f"{contacts} contacts, of which it moved into {caused}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
