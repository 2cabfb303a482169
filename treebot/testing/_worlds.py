"""The small worlds of the driver contract, each lopsided so that no wrong sign or axis passes."""

import math
from typing import Any

import numpy as np

from treebot.geometry import Point, Pose
from treebot.robot._profile import Profile
from treebot.worlds.things import Box
from treebot.worlds.world import World

START = Pose(0.3, -0.2, 0.5)


def open_floor(*boxes: Box) -> World:
    return World(start=START, boxes=list(boxes))


def with_tracked_box() -> World:
    return open_floor(Box(at=Point(-2.0, 3.0), yaw=0.4, size=(0.3, 0.1, 0.2), tracked=True))


def with_wall_ahead(profile: Profile) -> World:
    """A wall on the known map, half the body's reach away."""
    reach = profile.body.reach
    middle = START.compose(Pose(2 * reach, 0.0, 0.0))
    size = (reach, 4 * reach, 2 * profile.body.height)
    return open_floor(Box(at=middle.point, yaw=middle.yaw, size=size, mapped=True))


def with_target(profile: Profile, name: str) -> tuple[World, Pose, float]:
    """A white plate square to a beam on the left; that beam; and the distance along it."""
    spec: Any = profile.devices[name]
    beams = spec.layout()
    beam = Pose(*beams[np.abs(beams[:, 2] - math.pi / 2).argmin()].tolist())
    distance = min(spec.max_range / 2, spec.min_range + 1.0)
    thickness = distance / 10
    plate = START.compose(beam).compose(Pose(distance + thickness / 2, 0.0, 0.0))
    size = (thickness, distance / 2, 2 * spec.height)
    target = Box(at=plate.point, yaw=plate.yaw, size=size, colour=(1.0, 1.0, 1.0))
    return open_floor(target), beam, distance


def with_red_cube(profile: Profile, name: str) -> tuple[World, tuple[float, float] | None]:
    """A cube in the upper left of a camera's view, and its pixel.

    A camera on a joint has no fixed place, so it gets a red floor and no pixel.
    """
    spec: Any = profile.devices[name]
    if spec.on:
        return open_floor().changed(floor=(1.0, 0.0, 0.0)), None
    left, up = spec.width / 4 / spec.focal_length, spec.height / 4 / spec.focal_length
    cos, sin = math.cos(spec.pitch), math.sin(spec.pitch)
    ahead, rise = cos + up * sin, up * cos - sin
    reach = 3 * profile.body.reach
    if rise < 0:
        reach = min(reach, 0.8 * spec.at.z / -rise)
    lens = START.compose(Pose(spec.at.x, spec.at.y, spec.yaw))
    side = reach * min(left, up) / 2
    cube = Box(
        at=lens.to_world((reach * ahead, reach * left)),
        size=(side, side, side),
        elevation=max(0.0, spec.at.z + reach * rise - side / 2),
        colour=(1.0, 0.0, 0.0),
    )
    return open_floor(cube), (spec.width / 4, spec.height / 4)
