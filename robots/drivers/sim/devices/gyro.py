"""The true turn rate, with a bias."""

from treebot.devices.gyro import GyroReading
from treebot.geometry import wrap

from ..component import SimDriver


class SimGyro(SimDriver[GyroReading, None]):
    def attach(self) -> None:
        self._bias = self.rng.uniform(-self.faults.gyro.bias, self.faults.gyro.bias)
        self._yaw = self.physics.pose(self.robot).yaw
        self._rate, self._angle = self._bias, 0.0

    def after_step(self, duration: float) -> None:
        before, self._yaw = self._yaw, self.physics.pose(self.robot).yaw
        self._rate = wrap(self._yaw - before) / duration + self._bias
        self._angle += self._rate * duration

    def measure(self) -> GyroReading:
        return GyroReading(self.physics.time, self._rate, self._angle)
