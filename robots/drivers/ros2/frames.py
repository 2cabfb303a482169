"""Poses and times to and from geometry_msgs and builtin_interfaces."""

import math
from typing import Any

from treebot.geometry import Pose


def get_pose(message: Any) -> Pose:
    """The pose on the floor of a Pose, or of any message that nests one under `pose`."""
    while hasattr(message, "pose"):
        message = message.pose
    q = message.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    pose = Pose(message.position.x, message.position.y, yaw)
    if not all(map(math.isfinite, pose)):
        raise ValueError(f"the pose {tuple(pose)} is not finite")
    return pose


def set_pose(message: Any, pose: Pose) -> None:
    """The inverse of `get_pose`."""
    while hasattr(message, "pose"):
        message = message.pose
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    message.orientation.z, message.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)


def get_time(stamp: Any) -> float:
    """A Time or a Duration, in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def set_time(stamp: Any, seconds: float) -> None:
    """The inverse of `get_time`."""
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e9), 1_000_000_000)
