"""A Gyro, whose rate is summed at every step."""

import numpy as np

from treebot.devices.gyro import GyroReading
from treebot.files.model import Model

from ..driver import WebotsDriver
from ..lookup import Lookup


class GyroSettings(Model):
    gyro: str = "gyro"


class WebotsGyro(WebotsDriver[GyroReading, None]):
    Settings = GyroSettings
    settings: GyroSettings
    every_step = True

    def attach(self) -> None:
        self._gyro = self.session.device(self.settings.gyro, "Gyro")
        self._gyro.enable(self.session.quantum)
        self._table = Lookup(self.settings.gyro, self._gyro.getLookupTable())
        self._rate: float | None = None
        self._angle = 0.0

    def integrate(self, duration: float) -> None:
        rates = np.array([self._table.measured(value) for value in self._gyro.getValues()])
        if np.isfinite(rates).any():  # an axis that is switched off gives NaN
            self._rate = self.session.axes.turn_rate(np.nan_to_num(rates))
            self._angle += self._rate * duration

    def measure(self, time: float) -> GyroReading | None:
        return None if self._rate is None else GyroReading(time, self._rate, self._angle)
