"""A robot's path as a TUM file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from treebot.geometry import Pose

StampedPose = tuple[str, Pose]
"""A pose under its scan's own stamp."""


def tum_text(path: Iterable[StampedPose]) -> str:
    """One line for each pose: `stamp x y z qx qy qz qw`."""
    return "".join(
        f"{stamp} {x:.6f} {y:.6f} 0 0 0 {math.sin(yaw / 2):.9f} {math.cos(yaw / 2):.9f}\n"
        for stamp, (x, y, yaw) in path
    )


def length(path: Sequence[StampedPose]) -> float:
    """In metres, by strides of 10 cm or more, so that the jitter of a standing robot adds none."""
    total, last = 0.0, path[0][1]
    for _, pose in path:
        if (stride := last.distance_to(pose)) >= 0.1:
            total, last = total + stride, pose
    return total
