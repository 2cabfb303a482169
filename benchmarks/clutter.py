"""GoTo between random places on a building's map, among unmapped boxes and walking people.

    python benchmarks/clutter.py MAP.yaml ... [--body round|long] [--pose sensor|lidar|sonar]

`--start unknown` gives the localiser no start pose, and measures how far it drives before it is
sure. `--knows OTHER.yaml` gives it the wrong map.
"""

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage

import treebot
from treebot.geometry import Pose
from treebot.planning.map_server import read_map
from treebot.planning.paths import resample
from treebot.planning.planner import ClearanceField, plan_path
from treebot.worlds.floor_plan import with_boxes
from treebot.worlds.things import Box

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.rooms import BODIES, MARGIN, profile

BOXES, PEOPLE = 4, 2


class Trail(treebot.Observer):
    """How far the robot drove, and whether it was ever sure of a wrong place."""

    def __init__(self):
        self.driven, self.last, self.misplaced, self.lost_after = 0.0, None, False, None

    def capture(self, tick):
        pose, fix = tick.poses["robot"], tick.robots["robot"].readings.get("pose")
        self.driven += pose.distance_to(self.last or pose)
        self.last = pose
        if fix and fix.state == "tracking" and pose.distance_to(fix.pose) > 0.5:
            self.misplaced = True
        if fix and fix.state == "lost" and self.lost_after is None:
            self.lost_after = self.driven


def joined(grid, room, start, goal):
    spaces = ndimage.label(grid.clearance >= room)[0]
    return spaces[grid.cell_at(start)] == spaces[grid.cell_at(goal)] != 0


def errand(grid, room, rng):
    """A start and a goal, boxes on the way that leave some way round, and people who cross it."""
    spaces = ndimage.label(grid.clearance >= room + 0.05)[0]
    cells = np.argwhere(spaces == 1 + np.bincount(spaces.ravel())[1:].argmax())
    start = goal = (0, 0)
    while math.dist(start, goal) < 3:
        start, goal = (grid.centre(cell) for cell in rng.choice(cells, 2).tolist())
    way, boxes, people = resample(plan_path(grid, start, goal, room), 0.1), [], []
    for _ in range(5 * BOXES):
        at = (rng.choice(way) + rng.uniform(-0.5, 0.5, 2)).tolist()
        box = Box(at=at, yaw=rng.uniform(0, 3), size=(*rng.uniform(0.25, 0.6, 2).tolist(), 0.6))
        if len(boxes) < BOXES and joined(with_boxes(grid, [*boxes, box]), room, start, goal):
            boxes.append(box)
    field = ClearanceField(with_boxes(grid, boxes))
    for _ in range(20 * PEOPLE):
        across = Pose(*rng.choice(way), rng.uniform(0, math.pi))
        line = across.all_to_world(np.linspace((-1.5, 0), (1.5, 0), 31))
        clear = field(line).min() > 0.25 and np.hypot(*(line - start).T).min() > room + 0.6
        if clear and len(people) < PEOPLE:
            people.append({"points": line[[0, -1]].tolist(), "speed": rng.uniform(0.3, 1.0)})
    things = {"boxes": [box.model_dump(exclude_none=True) for box in boxes], "movers": people}
    return [*start, rng.uniform(-math.pi, math.pi)], list(goal), things


def robot_file(arguments):
    robot = json.loads(profile(arguments.body))
    devices = robot["devices"]
    if arguments.pose != "sensor":
        devices["pose"] = {"source": "localiser", "start": arguments.start}
    if arguments.pose == "sonar":
        angles = np.arange(16) * math.tau / 16
        beams = [[0.15 * math.cos(a), 0.15 * math.sin(a), a] for a in angles.tolist()]
        devices["lidar"] = {"kind": "ranges", "technology": "sonar", "beams": beams}
        devices["lidar"] |= {"cone": "16 deg", "max_range": 5, "height": 0.2}
    if arguments.knows:
        devices["map"] = {"file": str(arguments.knows.resolve())}
    return json.dumps(robot)


def measure(path, folder, arguments):
    body, grid = BODIES[arguments.body], read_map(path).without_specks()
    room = MARGIN + body.get("radius", math.hypot(body.get("length", 0), body.get("width", 0)) / 2)
    (folder / "robot.yaml").write_text(robot_file(arguments))
    finding = arguments.start == "unknown"
    passed = wrong = collisions = misplaced = 0
    distances, lost = [], []
    for seed in range(arguments.seed, arguments.seed + arguments.goals):
        start, goal, things = errand(grid, room, np.random.default_rng(seed))
        world = {"map": str(path.resolve()), "start": start, **things}
        (folder / "world.yaml").write_text(json.dumps(world))
        node = {"Relocalise": {"within": 10}} if finding else {"GoTo": {"goal": goal}}
        (folder / "tree.yaml").write_text(json.dumps({"tree": node}))
        files = {name: folder / f"{name}.yaml" for name in ("robot", "world")}
        setting = {"seed": seed, "faults": arguments.faults, "time_limit": 400}
        report = treebot.run(folder / "tree.yaml", observers=[trail := Trail()], **files, **setting)
        right = not trail.misplaced if finding else trail.last.distance_to(goal) < 0.2
        passed, wrong = passed + (report.passed and right), wrong + (report.passed and not right)
        collisions, misplaced = collisions + report.collisions, misplaced + trail.misplaced
        distances.append(trail.driven)
        lost.append(math.inf if trail.lost_after is None else trail.lost_after)
        if (report.collisions or not (report.passed and right)) and not arguments.knows:
            print(f"  seed {seed}: {report.collisions} collisions; {report.reason}", flush=True)
    print(
        f"{path.name}: {passed} of {arguments.goals}; {wrong} false successes; {collisions} "
        f"collisions; sure of a wrong place in {misplaced}; drove {np.mean(distances):.1f} m a run"
        + (f"; said lost within {max(lost):.1f} m" if arguments.knows else ""),
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+", type=Path)
    parser.add_argument("--body", choices=BODIES, default="round")
    parser.add_argument("--pose", choices=["sensor", "lidar", "sonar"], default="sensor")
    parser.add_argument("--start", choices=["told", "unknown"], default="told")
    parser.add_argument("--knows", type=Path)
    parser.add_argument("--goals", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--faults", default="field")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the last run's files")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for path in arguments.maps:
            measure(path, arguments.keep or Path(folder), arguments)


if __name__ == "__main__":
    main()
