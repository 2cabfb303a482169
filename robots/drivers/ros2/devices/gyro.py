"""A gyro: the turn rate of an Imu about the robot's upright axis."""

import math

import numpy as np

from treebot.devices.gyro import GyroReading
from treebot.geometry import Floats, wrap
from treebot.interop.ros._transforms import frame_name

from ..frames import get_time
from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber

IMU = ("sensor_msgs/Imu",)
_GAP = 0.3
"""Seconds between messages, over which the rate is no guide to the turn."""
_TURNING = 0.05
"""The rate in rad/s above which the robot is turning."""


class GyroSettings(Topic, SensorSettings):
    pass


class RosGyro(RosDriver[GyroReading, None]):
    """Sums every message over the interval that its stamp gives, however the ticks fall."""

    Settings = GyroSettings
    uses_tf = holds_run = corrects_mounting = True
    _orientation: tuple[float, ...] = ()
    _gives_orientation = False
    _stamp = _arrival = math.inf

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, "imu", IMU, depth=500)
        self._rates, self._angles = np.zeros(3), np.zeros(3)
        """About each of the sensor's axes, since TF may say only later which is upright."""

    def take(self, now: float) -> bool:
        messages = self._inlet.drain(now)
        for message in messages:
            given = message.angular_velocity
            if not math.isfinite(given.z):
                raise ValueError(f"its turn rate is {given.z}")
            rates = np.nan_to_num(
                [given.x, given.y, given.z], posinf=0, neginf=0
            )  # some have z alone
            stamp = get_time(message.header.stamp)
            interval = stamp - self._stamp if stamp else now - self._arrival
            q, before = message.orientation, self._orientation
            self._orientation = q.w, q.x, q.y, q.z
            self._gives_orientation |= bool(before) and before != self._orientation
            if interval > _GAP and self._gives_orientation:
                self._angles += _turn_between(before, self._orientation)
            elif 0 < interval <= self.spec.timeout:
                self._angles += rates * interval
            elif interval > 0 and math.hypot(*self._rates) > _TURNING and self._in_use:
                raise ValueError(
                    f"it was not heard for {interval:.1f} s of a turn, and gives no orientation, "
                    "so the heading is lost. Check the link."
                )
            self._rates, self._stamp, self._arrival = rates, stamp, now
        return bool(messages)

    def _geometry_due(self) -> bool:
        return self.robot.transforms._mounts_due()

    def _upright(self) -> Floats:
        """In the sensor's frame. A message in the base's own does not say how it is mounted."""
        frame, given = self._inlet.message.header.frame_id, -1 if self.spec.upside_down else 1
        if (
            frame_name(frame) == self.robot.settings.base_frame
            or (mount := self._mount(frame)) is None
        ):
            return np.array([0.0, 0.0, given])
        if given == -1 and mount[2, 2] > 0:
            self.warn("mount", f"TF has '{frame}' upright, and is used. Take out `upside_down`.")
        return mount[2, :3]

    def decode(self) -> GyroReading | None:
        if self._inlet.time is None:
            return None
        up = self._upright()
        return GyroReading(
            self.time_of(self._inlet), float(self._rates @ up), float(self._angles @ up)
        )

    @property
    def _in_use(self) -> bool:
        """Whether a leaf read it up to its last message."""
        return self._reading is not None and self._arrival - self._reading.time < self.spec.timeout


def _turn_between(before: tuple[float, ...], after: tuple[float, ...]) -> Floats:
    """As an axis in the sensor's frame, times an angle. The quaternions have w first."""
    (a, *first), (w, *second) = before, after
    axis: Floats = a * np.array(second) - w * np.array(first) - np.cross(first, second)
    size = math.hypot(*axis)
    return axis / (size or 1.0) * wrap(2 * math.atan2(size, a * w + np.dot(first, second)))


class BridgedGyro(BridgedDevice[GyroReading, None]):
    Settings = GyroSettings
    _last: GyroReading | None = None

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, "imu", IMU, depth=10)

    def publish(self, reading: GyroReading) -> None:
        last, self._last, rate = self._last, reading, reading.rate
        if last is not None and reading.time > last.time:
            rate = (reading.angle - last.angle) / (reading.time - last.time)
        message = self.stamped(self._outlet, reading.time, self.base_frame)
        sign, q = -1.0 if self.spec.upside_down else 1.0, message.orientation
        message.angular_velocity.z = sign * float(rate)
        q.z, q.w = sign * math.sin(reading.angle / 2), math.cos(reading.angle / 2)
        message.linear_acceleration_covariance[0] = -1  # absent
        self._outlet.send()
