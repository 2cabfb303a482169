"""A TouchSensor, as a bumper."""

import math

from treebot.devices.switch import SwitchState
from treebot.files.model import Model

from ..driver import WebotsDriver


class SwitchSettings(Model):
    sensor: str = "touch sensor"


class WebotsSwitch(WebotsDriver[SwitchState, None]):
    Settings = SwitchSettings
    settings: SwitchSettings

    def attach(self) -> None:
        self._sensor = self.session.sensor(self.settings.sensor, "TouchSensor")

    def measure(self, time: float) -> SwitchState | None:
        value = self._sensor.getValue()
        return None if math.isnan(value) else SwitchState(time, value > 0)
