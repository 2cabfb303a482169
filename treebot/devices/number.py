"""Any single measurement, such as a battery's voltage or a temperature."""

from dataclasses import dataclass

from treebot.devices import Device, Reading


@dataclass(frozen=True)
class Amount(Reading):
    value: float


class Gauge(Device[Amount, None]):
    kind = "number"
    simulated = False
