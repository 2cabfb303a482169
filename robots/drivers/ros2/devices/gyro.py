"""A gyro: the turn rate about z of an Imu."""

import math

from treebot.devices.gyro import GyroReading
from treebot.geometry import wrap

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
    holds_run = True
    _orientation: tuple[float, ...] = ()
    _gives_orientation = False
    _rate = _angle = 0.0
    _stamp = _arrival = math.inf

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, "imu", IMU, depth=500)

    def take(self, now: float) -> bool:
        messages = self._inlet.drain(now)
        for message in messages:
            if not math.isfinite(rate := message.angular_velocity.z):
                raise ValueError(f"its turn rate is {rate}")
            stamp = get_time(message.header.stamp)
            interval = stamp - self._stamp if stamp else now - self._arrival
            q, before = message.orientation, self._orientation
            self._orientation = q.w, q.x, q.y, q.z
            self._gives_orientation |= bool(before) and before != self._orientation
            if interval > _GAP and self._gives_orientation:
                self._angle += _turn_between(before, self._orientation)
            elif 0 < interval <= self.spec.timeout:
                self._angle += rate * interval
            elif interval > 0 and abs(self._rate) > _TURNING and self._in_use:
                raise ValueError(
                    f"it was not heard for {interval:.1f} s of a turn, and gives no orientation, "
                    "so the heading is lost. Check the link."
                )
            self._rate, self._stamp, self._arrival = rate, stamp, now
        return bool(messages)

    def decode(self) -> GyroReading | None:
        if self._inlet.time is None:
            return None
        return GyroReading(self.time_of(self._inlet), self._rate, self._angle)

    @property
    def _in_use(self) -> bool:
        """Whether a leaf read it up to its last message."""
        return self._reading is not None and self._arrival - self._reading.time < self.spec.timeout


def _turn_between(before: tuple[float, ...], after: tuple[float, ...]) -> float:
    """About the sensor's own z axis, between two quaternions that have w first."""
    (a, b, c, d), (w, x, y, z) = before, after
    return wrap(2 * math.atan2(a * z - b * y + c * x - d * w, a * w + b * x + c * y + d * z))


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
