"""A robot's frames as ROS names and orients them, for the bridge and for bags."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from treebot.devices import DeviceSpec
from treebot.devices.camera import CameraSpec
from treebot.devices.ranges import RangesSpec
from treebot.geometry import Pose

Quaternion = tuple[float, float, float, float]
"""x, y, z and w."""


class Transform(NamedTuple):
    parent: str
    child: str
    place: tuple[float, float, float]
    rotation: Quaternion


def quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    """About the fixed x, y and z axes, in that order."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(a / 2), math.sin(a / 2)) for a in (roll, pitch, yaw))
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def on_floor(parent: str, child: str, pose: Pose) -> Transform:
    return Transform(parent, child, (pose.x, pose.y, 0.0), quaternion(0.0, 0.0, pose.yaw))


def frame_name(name: str) -> str:
    """A device's name, changed as little as will make it part of a ROS name."""
    return re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)


def mounts(devices: Mapping[str, DeviceSpec], base: str) -> list[Transform]:
    """The fixed frames of range sensors and cameras. A camera on a joint has none."""
    found = []
    for device, spec in devices.items():
        name = frame_name(device)
        if isinstance(spec, RangesSpec):
            beams = {f"{name}_{n}": beam for n, beam in enumerate(spec.beams)}
            for frame, (x, y, yaw) in ({name: spec.mount} if spec.mount else beams).items():
                rotation = quaternion(math.pi if spec.upside_down else 0.0, 0.0, yaw)
                found.append(Transform(base, frame, (x, y, spec.height), rotation))
        elif isinstance(spec, CameraSpec) and not spec.on:
            optical = quaternion(-math.pi / 2, 0.0, -math.pi / 2)
            found.append(Transform(base, name, spec.at, quaternion(0.0, spec.pitch, spec.yaw)))
            found.append(Transform(name, f"{name}_optical_frame", (0.0, 0.0, 0.0), optical))
    return found
