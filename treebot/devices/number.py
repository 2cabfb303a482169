"""Any single measurement, such as a battery's voltage or a temperature."""

from dataclasses import dataclass

from treebot.devices import Device, Reading


@dataclass(frozen=True)
class NumberReading(Reading):
    value: float


class NumberSensor(Device[NumberReading, None]):
    kind = "number"
    simulated = False
