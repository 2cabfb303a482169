"""From pixels to the floor: where a mark lies, and whether it has the shape of a flat one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treebot.devices.camera import CameraSpec
from treebot.geometry import Floats, Point, Pose, wrap
from treebot.vision.marks import Blob

FURTHEST = 5.0
"""Metres. Rays that meet the floor further off, or never, are taken to end here."""


class Patch(NamedTuple):
    """The rectangle round a blob, were it lying on the floor."""

    centre: Pose
    """In the robot's frame. Its yaw is along the long side, and points away from the robot."""
    length: float
    width: float


def to_floor(pixels: Floats, camera: CameraSpec) -> Floats:
    """Where n×2 pixels would be on the floor, in the frame that the camera is mounted on."""
    right, down = ((pixels - (camera.width / 2, camera.height / 2)) / camera.focal_length).T
    cos, sin = math.cos(camera.pitch), math.sin(camera.pitch)
    reach = camera.at.z / np.maximum(sin + down * cos, camera.at.z / FURTHEST)
    local = np.column_stack((reach * (cos - down * sin), -reach * right))
    return Pose(camera.at.x, camera.at.y, camera.yaw).all_to_world(local)


def floor_in_view(camera: CameraSpec) -> tuple[float, float]:
    """The nearest and the furthest floor in the middle of the picture, in metres from the robot."""
    ends = np.array([[camera.width / 2, camera.height], [camera.width / 2, 0.0]])
    near, far = np.hypot(*to_floor(ends, camera).T).tolist()
    return near, far


def patch_of(blob: Blob, camera: CameraSpec) -> Patch:
    points = to_floor(blob.pixels, camera)
    # A far pixel covers more floor than a near one, by the cube of its distance from the lens.
    areas = (np.square(points - camera.at[:2]).sum(axis=1) + camera.at.z**2) ** 1.5
    shares = areas / areas.sum()
    x, y = shares.dot(points).tolist()
    offsets = points - np.array([x, y])
    (xx, xy), (_, yy) = (offsets.T * shares).dot(offsets).tolist()
    yaw = math.atan2(2 * xy, xx - yy) / 2
    yaw = yaw if x * math.cos(yaw) + y * math.sin(yaw) >= 0 else wrap(yaw + math.pi)
    mean, half_gap = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    # A filled rectangle's variance along a side is a twelfth of that side squared.
    length, width = (math.sqrt(12 * max(mean + gap, 0.0)) for gap in (half_gap, -half_gap))
    return Patch(Pose(x, y, yaw), length, width)


def flat_mark(blob: Blob, camera: CameraSpec, size: Sequence[float]) -> Point | None:
    """The centre of a mark of `size` that lies on the floor; None if `blob` is something else.

    What stands up from the floor seems far longer than it is, or runs out of the picture's top.
    """
    if blob.pixels[:, 1].min() < blob.step:
        return None
    patch = patch_of(blob, camera)
    fits = 0.7 < patch.length / max(size) < 1.25 and 0.6 < patch.width / min(size) < 1.35
    return patch.centre.point if fits else None


def flat_strip(blob: Blob, camera: CameraSpec, width: float, shortest: float) -> Patch | None:
    """The visible part of a straight tape of `width`; None if `blob` is something else."""
    patch = patch_of(blob, camera)
    return patch if patch.length >= shortest and 0.3 < patch.width / width < 1.8 else None
