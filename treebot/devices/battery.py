"""A battery: how full it is, and whether it is being charged."""

import math
from dataclasses import dataclass

from pydantic import Field, model_validator

from treebot.devices import Device, DeviceSpec, Reading
from treebot.units import Number, Seconds


@dataclass(frozen=True)
class BatteryState(Reading):
    """What the robot does not measure is None."""

    charge: float | None = None
    """From 0, empty, to 1, full."""
    voltage: float | None = None
    """In volts."""
    charging: bool | None = None
    """Whether a charger feeds it. It stays True on the charger once the battery is full."""
    full: bool | None = None
    """Whether it says that its charging is complete, which it may at a charge under 1."""


class BatterySpec(DeviceSpec):
    timeout: Seconds = Field(default=15.0, gt=0, description="silence after which it is dead")
    empty_voltage: Number | None = Field(default=None, gt=0, description="in volts")
    full_voltage: Number | None = Field(
        default=None, gt=0, description="with `empty_voltage`, gives a charge where none is told"
    )

    @model_validator(mode="after")
    def _has_a_range(self) -> "BatterySpec":
        empty, full = self.empty_voltage, self.full_voltage
        if (empty is None) != (full is None) or (empty and full and full <= empty):
            raise ValueError("no range of voltage. Give full_voltage above empty_voltage.")
        return self


class Battery(Device[BatteryState, None]):
    kind = "battery"
    Spec = BatterySpec
    spec: BatterySpec

    def _checked(self, reading: BatteryState) -> BatteryState | None:
        charge, voltage = _finite(reading.charge), _finite(reading.voltage)
        empty, full = self.spec.empty_voltage, self.spec.full_voltage
        if charge is None and voltage is not None and empty and full:
            charge = min(1.0, max(0.0, (voltage - empty) / (full - empty)))
        if charge is None and voltage is None:
            return self._refuse("it tells neither its charge nor its voltage. Check its driver.")
        if charge is not None and not -0.05 <= charge <= 1.05:
            return self._refuse(f"its charge is {charge:g}. Its driver must give 0 to 1.")
        self._invalid = ""
        return BatteryState(reading.time, charge, voltage, reading.charging, reading.full)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
