"""A TouchSensor, as a bumper; or a DistanceSensor that looks down, to tell a lift."""

import math

from pydantic import Field

from treebot.devices.switch import SwitchState
from treebot.files.model import Model

from ..driver import WebotsDriver
from ..lookup import Lookup


class SwitchSettings(Model):
    sensor: str = "touch sensor"
    floor: str | None = Field(default=None, description="a DistanceSensor; on if it finds no floor")


class WebotsSwitch(WebotsDriver[SwitchState, None]):
    Settings = SwitchSettings
    settings: SwitchSettings

    def attach(self) -> None:
        self._table = None
        if floor := self.settings.floor:
            self._sensor = self.session.sensor(floor, "DistanceSensor")
            self._table = Lookup(floor, self._sensor.getLookupTable())
        else:
            self._sensor = self.session.sensor(self.settings.sensor, "TouchSensor")

    def measure(self, time: float) -> SwitchState | None:
        value = self._sensor.getValue()
        if math.isnan(value):
            return None
        on = math.isinf(self._table.distance(value)) if self._table else value > 0
        return SwitchState(time, on)
