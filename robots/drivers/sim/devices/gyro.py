"""The true turn rate, with a bias and a scale error."""

from treebot.devices.gyro import GyroReading
from treebot.geometry import wrap

from ..component import SimDriver
from ..history import History


class SimGyro(SimDriver[GyroReading, None]):
    def attach(self) -> None:
        most = self.faults.gyro.bias
        (self._bias,) = self.draws.exact("bias") or [self.rng.uniform(-most, most)]
        self._scale = 1 + self.draws.error("scale_error")
        self._yaw = self.physics.pose(self.robot).yaw
        self._rate, self._angle = self._bias, 0.0
        self._history = History(self.latency, self.measure())

    def after_step(self, duration: float) -> None:
        self._rate = self._mean_rate(duration) * self._scale + self._bias
        self._angle += self._rate * duration
        if self.latency:
            self._history.add(self.physics.time, self.measure())

    def _mean_rate(self, duration: float) -> float:
        before, self._yaw = self._yaw, self.physics.pose(self.robot).yaw
        return wrap(self._yaw - before) / duration

    def measure(self) -> GyroReading:
        return GyroReading(self.physics.time, self._rate, self._angle)

    def measure_past(self, time: float) -> GyroReading:
        before, after, share = self._history.around(time)
        return GyroReading(time, after.rate, before.angle + share * (after.angle - before.angle))
