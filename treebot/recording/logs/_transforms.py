"""The frames of a bag's TF, enough to find where a sensor is mounted."""

import math
from collections import defaultdict, deque
from typing import Any

import numpy as np

from treebot.geometry import Floats, Pose


def frame_name(name: str) -> str:
    """Without the leading slash that ROS 1 allowed."""
    return name.lstrip("/")


def planar(position: Any, rotation: Any) -> Pose:
    """A ROS position and quaternion, as seen from above."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return Pose(position.x, position.y, yaw)


def flat(pose: Pose) -> Floats:
    """The 4×4 transform of an upright sensor at `pose`."""
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    return np.array([[cos, -sin, 0, pose.x], [sin, cos, 0, pose.y], [0, 0, 1, 0], [0, 0, 0, 1.0]])


class Frames:
    """The first transform seen between each parent and child."""

    def __init__(self) -> None:
        self.pairs: set[tuple[str, str]] = set()
        self._links: dict[str, dict[str, Floats]] = defaultdict(dict)

    def add(self, stamped: Any) -> None:
        """Take a TransformStamped."""
        parent, child = frame_name(stamped.header.frame_id), frame_name(stamped.child_frame_id)
        if (parent, child) in self.pairs or (matrix := _matrix(stamped.transform)) is None:
            return
        self.pairs.add((parent, child))
        self._links[parent][child] = matrix
        self._links[child][parent] = np.asarray(np.linalg.inv(matrix), float)

    def between(self, base: str, sensor: str, avoiding: str) -> Floats | None:
        """The 4×4 pose of `sensor` in `base`, by the shortest way that avoids one frame."""
        found: dict[str, Floats] = {base: np.eye(4)}
        queue = deque([base])
        while queue and sensor not in found:
            frame = queue.popleft()
            for other, matrix in self._links[frame].items():
                if other not in found and other != avoiding:
                    found[other] = found[frame] @ matrix
                    queue.append(other)
        return found.get(sensor)


def _matrix(transform: Any) -> Floats | None:
    at, turn = transform.translation, transform.rotation
    size = math.hypot(turn.x, turn.y, turn.z, turn.w)
    if not (1e-6 < size < 1e6 and math.hypot(at.x, at.y, at.z) < 1e9):
        return None
    x, y, z, w = turn.x / size, turn.y / size, turn.z / size, turn.w / size
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, 3] = at.x, at.y, at.z
    return matrix
