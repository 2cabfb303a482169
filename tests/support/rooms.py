"""Random rooms and robots for GoTo, and an independent judge of where a body can get to."""

import json
import math

import cv2
import numpy as np
from scipy import ndimage

import treebot
from treebot.geometry import Pose, distances_to_rectangle
from treebot.worlds.world import World

BODIES = {
    "round": {"radius": 0.2},
    "square": {"length": 0.44, "width": 0.44},
    "long": {"length": 0.7, "width": 0.35},
}
MARGIN, CELL, HEADINGS = 0.1, 0.04, 36


def profile(body, **devices):
    """The text of a profile with a lidar and a Pioneer's ramps."""
    lidar = {"kind": "ranges", "technology": "lidar", "mount": [0, 0, 0], "height": 0.3}
    limits = {"speed": 0.5, "turn_rate": 1.5, "acceleration": 0.3, "deceleration": 0.6}
    return json.dumps(
        {
            "period": 0.1,
            "body": BODIES[body] | {"height": 0.25, "mass": 10},
            "limits": limits | {"turn_acceleration": 1.74},
            "devices": {
                "base": {"wheel_radius": 0.06, "track": 0.27},
                "lidar": lidar | {"max_range": 8, "samples": 240},
                "map": {},
                **(devices or {"pose": {}}),
            },
        }
    )


def random_room(rng):
    """A world's data: 5 by 4 m, split by a slanting wall with a door, with some furniture."""
    slant, middle, width = rng.uniform(-0.4, 0.4), rng.uniform(-1, 1), rng.uniform(0.6, 1.2)
    door = Pose(rng.uniform(-0.5, 0.5), middle, slant)
    walls = [{"points": [[-2.5, -2], [2.5, -2], [2.5, 2], [-2.5, 2]], "closed": True}] + [
        {"points": [door.to_world((0, side * width / 2)), door.to_world((0, side * 4))]}
        for side in (1, -1)
    ]
    boxes = [
        {
            "at": rng.uniform((-2.3, -1.8), (2.3, 1.8)).tolist(),
            "yaw": rng.uniform(0, math.pi),
            "size": [*rng.uniform(0.2, 1.0, 2).tolist(), 0.6],
            "mapped": True,
        }
        for _ in range(rng.integers(2, 6))
    ]
    return {"walls": walls, "boxes": boxes}


def free_poses(room, body):
    """The points of a grid, and by heading which of them leave the body its margin."""
    xs, ys = np.arange(-2.6, 2.6, CELL), np.arange(-2.1, 2.1, CELL)
    points = np.stack(np.meshgrid(xs, ys), axis=-1)
    gaps = [
        distances_to_rectangle(points.reshape(-1, 2), b.pose, b.size)
        for b in World(**room).solids()
    ]
    solid = (np.min(gaps, axis=0) < CELL / 2).reshape(points.shape[:2])
    size, side = BODIES[body], np.arange(-14, 15) * CELL
    near = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    free = []
    for yaw in np.arange(HEADINGS) * math.tau / HEADINGS:
        if "radius" in size:
            reach = np.hypot(*near.T) - size["radius"]
        else:
            reach = distances_to_rectangle(near, Pose(0, 0, yaw), (size["length"], size["width"]))
        kernel = (reach < MARGIN).reshape(len(side), -1).astype(np.uint8)
        free.append(~cv2.dilate(solid.astype(np.uint8), kernel, borderValue=1).astype(bool))
    return points, np.array(free)


def random_errand(rng, room, body):
    """A start and a goal at which the body fits, and whether it can get from one to the other."""
    points, free = free_poses(room, body)
    spaces = ndimage.label(np.tile(free, (3, 1, 1)))[0]  # thrice, since headings go round
    poses = np.argwhere(free)
    (heading, *here), (_, *there) = poses[rng.choice(len(poses), 2)].tolist()
    reachable = spaces[HEADINGS + heading, here[0], here[1]] in spaces[:, there[0], there[1]]
    start = [*points[tuple(here)].tolist(), heading * math.tau / HEADINGS]
    return start, points[tuple(there)].tolist(), bool(reachable)


def try_errand(folder, seed, body, faults="field"):
    """Runs GoTo in a random room. Gives the report, the distance left, and if there is a way."""
    rng = np.random.default_rng(seed)
    room = random_room(rng)
    start, goal, reachable = random_errand(rng, room, body)
    files = {
        "robot": profile(body),
        "world": json.dumps(room),
        "tree": json.dumps({"tree": {"GoTo": {"goal": goal}}}),
    }
    for name, text in files.items():
        (folder / f"{name}.yaml").write_text(text)
    robot, world, tree = (folder / f"{name}.yaml" for name in files)
    report = treebot.run(
        tree, robot=robot, world=world, start=start, seed=seed, faults=faults, time_limit=150
    )
    return report, report.robots["robot"].pose.distance_to(goal), reachable
