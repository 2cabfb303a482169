"""A pose topic, such as a motion-capture system's or AMCL's."""

import logging
import math
from collections import deque

from pydantic import Field

from treebot.devices.pose import Fix
from treebot.geometry import Pose

from ..frames import get_pose, get_time, set_pose, set_time
from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber

logger = logging.getLogger("treebot")

WITH_COVARIANCE = "geometry_msgs/PoseWithCovarianceStamped"
POSES = ("geometry_msgs/PoseStamped", WITH_COVARIANCE, "nav_msgs/Odometry")
RESET_VARIANCE = {0: 0.25**2, 7: 0.25**2, 35: math.radians(15) ** 2}
"""Of x, y and yaw, by their index in the covariance."""


class PoseSettings(Topic, SensorSettings):
    frame: str = Field(default="map", description="of the world")
    odometry: Topic | None = Field(default=None, description="carries the pose between fixes")
    reset: Topic | None = Field(default=None, description="where a localiser is told its pose")


class RosPose(RosDriver[Fix, Pose]):
    """AMCL publishes only after the robot has moved some way, so `odometry` fills the gaps."""

    Settings = PoseSettings
    _anchor: tuple[Pose, Pose] | None = None
    """The last fix, and what odometry said at that moment."""

    def wire(self) -> None:
        given = self.settings
        self._fixes = self.end(Subscriber, given, self.name, POSES)
        self._fixes.sporadic = given.odometry is not None
        self._odometry = given.odometry and self.end(Subscriber, given.odometry, "odom", POSES[2:])
        self._reset = given.reset and self.end(
            Publisher, given.reset, "initialpose", [WITH_COVARIANCE]
        )
        self._track: deque[tuple[float, Pose]] = deque(maxlen=200)

    def take(self, now: float) -> bool:
        if not self._odometry:
            return self._fixes.poll(now)
        if moved := self._odometry.poll(now):
            message = self._odometry.message
            self._track.append((get_time(message.header.stamp), get_pose(message)))
        if not (self._track and self._fixes.poll(now)):
            return moved
        stamp = get_time(self._fixes.message.header.stamp)
        _, then = min(reversed(self._track), key=lambda entry: abs(entry[0] - stamp))
        self._anchor = get_pose(self._fixes.message), then
        return True

    def decode(self) -> Fix | None:
        if not self._odometry:
            time = self._fixes.time
            return None if time is None else Fix(time, get_pose(self._fixes.message))
        if self._anchor is None or self._odometry.time is None:
            return None
        fix, then = self._anchor
        return Fix(self._odometry.time, fix.compose(then.relative(self._track[-1][1])))

    def write(self, command: Pose) -> None:
        if not self._reset:
            return
        message = self._reset.message
        set_time(message.header.stamp, self.clock.stamp())
        message.header.frame_id = self.settings.frame
        set_pose(message, command)
        for index, variance in RESET_VARIANCE.items():
            message.pose.covariance[index] = variance
        self._reset.send()
        if self._track:
            self._anchor, self._fresh = (command, self._track[-1][1]), True


class BridgedPose(BridgedDevice[Fix, Pose]):
    Settings = PoseSettings

    def wire(self) -> None:
        given = self.settings
        self._fixes = self.end(Publisher, given, self.name, POSES)
        self._reset = given.reset and self.end(
            Subscriber, given.reset, "initialpose", [WITH_COVARIANCE]
        )

    def publish(self, reading: Fix) -> None:
        set_pose(self.stamped(self._fixes, reading.time, self.settings.frame), reading.pose)
        self._fixes.send()

    def obey(self, now: float) -> None:
        if self._reset and self._reset.poll(now):
            try:
                pose = get_pose(self._reset.message)
            except ValueError as error:
                logger.warning("a message on %s was ignored: %s", self._reset.topic, error)
            else:
                self.device.write(pose)
