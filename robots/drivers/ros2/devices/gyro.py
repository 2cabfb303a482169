"""A gyro: the turn rate about z of an Imu."""

import math

from treebot.devices.gyro import GyroReading

from ..frames import get_time
from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber

IMU = ("sensor_msgs/Imu",)


class GyroSettings(Topic, SensorSettings):
    pass


class RosGyro(RosDriver[GyroReading, None]):
    """Sums every message over the interval that its stamp gives, however the ticks fall."""

    Settings = GyroSettings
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
            if 0 < interval <= self.spec.timeout:
                self._angle += rate * interval
            self._rate, self._stamp, self._arrival = rate, stamp, now
        return bool(messages)

    def decode(self) -> GyroReading | None:
        time = self._inlet.time
        return None if time is None else GyroReading(time, self._rate, self._angle)


class BridgedGyro(BridgedDevice[GyroReading, None]):
    Settings = GyroSettings
    _last: GyroReading | None = None

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, "imu", IMU, depth=10)

    def publish(self, reading: GyroReading) -> None:
        last, self._last, rate = self._last, reading, reading.rate
        if last is not None and reading.time > last.time:
            rate = (reading.angle - last.angle) / (reading.time - last.time)
        message = self.stamped(self._outlet, reading.time, "base_link")
        message.angular_velocity.z = float(-rate if self.spec.upside_down else rate)
        message.orientation_covariance[0] = message.linear_acceleration_covariance[0] = -1  # absent
        self._outlet.send()
