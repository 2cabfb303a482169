"""Following a localiser that corrects odometry now and then: on TF, or by its pose topic."""

from collections import deque
from typing import Any

from treebot.devices.pose import Fix
from treebot.geometry import Pose, wrap

from ..frames import get_pose, get_time
from ..sides import RosRobot
from ..transforms import flat, product

_STILL = 0.05
"""Metres, and radians, within which a robot has not moved."""


def _moved(before: Pose, now: Pose, distance: float, angle: float) -> bool:
    return before.distance_to(now) > distance or abs(wrap(now.yaw - before.yaw)) > angle


class TfPose:
    """The chain from the world's frame to the base's. Its first edge is the localiser's."""

    def __init__(self, robot: RosRobot, frame: str, timeout: float) -> None:
        self.heard: float | None = None
        """When the localiser last spoke."""
        self.trouble = ""
        self._robot, self._frame, self._timeout = robot, frame, timeout
        self._then: Pose | None = None

    def available(self) -> bool:
        return bool(self._robot.transforms.chain(self._frame, self._robot.settings.base_frame))

    def fix(self, now: float) -> Fix | None:
        robot, self.trouble = self._robot, ""
        edges = robot.transforms.chain(self._frame, robot.settings.base_frame)
        if not edges:
            return None
        moving = [edge for edge in edges if edge.arrival is not None]
        time, last = now, moving[-1] if moving else None
        if last is not None and last.arrival is not None:
            time = robot.stamps.time_of(robot.transforms.topic, last.stamp, last.arrival)
        correction, odometry = product(edges[:1]), product(edges[1:])
        heard = now if edges[0].arrival is None else edges[0].arrival
        if heard != self.heard or self._then is None:
            self.heard, self._then = heard, flat(odometry)
        if now - heard > self._timeout and _moved(self._then, flat(odometry), _STILL, _STILL):
            time = min(time, heard)
            self.trouble = (
                f"The robot has moved since its localiser last published the transform from "
                f"'{self._frame}'. Check that the localiser is running, and has scans."
            )
        return Fix(time, flat(correction @ odometry))


class CarriedPose:
    """The last fix, moved on by odometry."""

    def __init__(self, distance: float, angle: float) -> None:
        self.trouble = ""
        self.outdated = False
        """Whether the only fix so far is from before the run, so that a new one must be asked."""
        self._limits = 1.2 * distance, 1.2 * angle
        self._track: deque[tuple[float, Pose]] = deque(maxlen=200)
        self._anchor: tuple[Pose, Pose] | None = None
        """The last fix, and what odometry said at that moment."""
        self._time = 0.0
        self._due_since: float | None = None

    @property
    def odometry(self) -> Pose | None:
        return self._track[-1][1] if self._track else None

    def moved(self, message: Any, time: float) -> None:
        self._track.append((get_time(message.header.stamp), get_pose(message)))
        self._time = time

    def fixed(self, message: Any, *, latched: bool) -> None:
        stamp = get_time(message.header.stamp)
        self.outdated = latched and 0 < stamp < self._track[0][0] - 0.5
        if self.outdated:
            return
        _, then = min(reversed(self._track), key=lambda entry: abs(entry[0] - stamp))
        self._anchor, self._due_since = (get_pose(message), then), None

    def fix(self, timeout: float) -> Fix | None:
        self.trouble = ""
        if self.outdated:
            self.trouble = (
                "The localiser's last pose is from before this run, and the robot may have moved "
                "since. Let treebot read TF, or begin the tree with ResetPose."
            )
        if self._anchor is None or self.odometry is None:
            return None
        (fix, then), time = self._anchor, self._time
        if self._due_since is None and _moved(then, self.odometry, *self._limits):
            self._due_since = time
        if self._due_since is not None and time - self._due_since > timeout:
            time = self._due_since
            self.trouble = (
                f"The robot has moved {then.distance_to(self.odometry):.2f} m with no new pose "
                "from its localiser. Check that, or raise `update_distance` and `update_angle`."
            )
        return Fix(time, fix.compose(then.relative(self.odometry)))
