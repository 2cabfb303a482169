"""A base: Twist or TwistStamped out, Odometry in, and any two fields as its stall flags."""

import math

from treebot.devices.base import STOP, Odometry, Velocity
from treebot.errors import DeviceError
from treebot.geometry import Pose

from ..frames import get_pose, set_pose, set_time
from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber
from ._fields import Flag, FlagTopic

TWISTS = ("geometry_msgs/Twist", "geometry_msgs/TwistStamped")
ODOMETRY = ("nav_msgs/Odometry",)

STOPS = 5
"""How many zeros follow a motion. Silence then leaves the topic to others, such as Nav2."""
COMMAND_LIFE = 0.5
"""Seconds for which the bridge obeys a command, as real bases do."""


class BaseSettings(SensorSettings):
    command: Topic = Topic()
    odometry: Topic = Topic()
    stall: tuple[FlagTopic, FlagTopic] | None = None


class RosBase(RosDriver[Odometry, Velocity]):
    Settings = BaseSettings
    _origin: Pose | None = None
    _stops_left = 0
    _opened = False

    def wire(self) -> None:
        self._command = self.end(Publisher, self.settings.command, "cmd_vel", TWISTS)
        self._odometry = self.end(Subscriber, self.settings.odometry, "odom", ODOMETRY)
        self._stalls = [Flag(self, Subscriber, each, "stall") for each in self.settings.stall or ()]

    def poll(self, now: float) -> None:
        super().poll(now)
        if self._opened and now - (self._odometry.time or now) > self.spec.timeout:
            raise DeviceError(
                f"{self.link.name} ({self._odometry.topic}) has been silent for "
                f"{self.spec.timeout:g} s. Check the robot, or raise its `timeout` in the profile."
            )

    def open(self) -> None:
        super().open()
        self._opened = True

    def decode(self) -> Odometry | None:
        if self._odometry.time is None:
            return None
        message = self._odometry.message
        pose, twist = get_pose(message), message.twist.twist
        self._origin = self._origin or pose
        left, right = [bool(flag.get()) for flag in self._stalls] or (False, False)
        velocity = Velocity(twist.linear.x, twist.angular.z)
        return Odometry(self._odometry.time, self._origin.relative(pose), velocity, (left, right))

    def write(self, command: Velocity) -> None:
        if command != STOP:
            self._stops_left = STOPS
        elif self._stops_left > 0:
            self._stops_left -= 1
        else:
            return
        self._send(command)

    def stop(self) -> None:
        self._send(STOP)

    def _send(self, command: Velocity) -> None:
        message = twist = self._command.cls()  # a new one, since the watchdog's thread sends too
        if hasattr(message, "header"):
            set_time(message.header.stamp, self.clock.stamp())
            message.header.frame_id, twist = "base_link", message.twist
        twist.linear.x, twist.angular.z = float(command.speed), float(command.turn_rate)
        self._command.send(message)


class BridgedBase(BridgedDevice[Odometry, Velocity]):
    Settings = BaseSettings

    def wire(self) -> None:
        self._command = self.end(Subscriber, self.settings.command, "cmd_vel", TWISTS)
        self._odometry = self.end(Publisher, self.settings.odometry, "odom", ODOMETRY)
        self._stalls = [Flag(self, Publisher, each, "stall") for each in self.settings.stall or ()]

    def publish(self, reading: Odometry) -> None:
        for flag, stalled in zip(self._stalls, reading.stalled, strict=False):
            flag.send(stalled)
        message = self.stamped(self._odometry, reading.time, "odom")
        message.child_frame_id = "base_link"
        set_pose(message, reading.pose)
        twist = message.twist.twist
        twist.linear.x, twist.angular.z = map(float, reading.velocity)
        self._odometry.send()

    def obey(self, now: float) -> None:
        if self._command.poll(now):
            twist = getattr(self._command.message, "twist", self._command.message)
            asked = Velocity(twist.linear.x, twist.angular.z)
            limits = self.link.setup.robots[self.link.robot].limits
            excess = max(abs(asked.speed) / limits.speed, abs(asked.turn_rate) / limits.turn_rate)
            scaled = Velocity(*(part / max(1.0, excess) for part in asked))
            self.device.write(scaled if all(map(math.isfinite, scaled)) else STOP)
        elif self._command.time is not None and now - self._command.time > COMMAND_LIFE:
            self.device.write(STOP)
