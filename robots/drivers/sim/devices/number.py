"""A single measurement: a constant, or the charge or the voltage of the robot's battery."""

from typing import Literal

from pydantic import Field

from treebot.devices.battery import BatterySpec
from treebot.devices.number import NumberReading
from treebot.files.model import Model
from treebot.units import Number

from ..component import SimDriver
from .battery import voltage_at


class NumberSettings(Model):
    value: Number = Field(default=0.0, description="what it reads, unless it follows a battery")
    follows: Literal["charge", "voltage"] | None = Field(
        default=None, description="of the robot's `battery` device, where that has one"
    )


class SimNumber(SimDriver[NumberReading, None]):
    Settings = NumberSettings
    settings: NumberSettings

    def attach(self) -> None:
        specs = self.link.setup.robots[self.robot].devices.values()
        self._battery = next((spec for spec in specs if isinstance(spec, BatterySpec)), None)

    def measure(self) -> NumberReading:
        value = self.physics.state(self.robot).get("battery") if self.settings.follows else None
        if value is not None and self._battery and self.settings.follows == "voltage":
            value = voltage_at(self._battery, value)
        return NumberReading(self.physics.time, self.settings.value if value is None else value)
