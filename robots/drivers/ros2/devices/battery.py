"""A battery: a BatteryState."""

import math
from typing import Any

from pydantic import Field

from treebot.devices.battery import BatteryState
from treebot.units import Number

from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber
from ._fields import Flag, FlagTopic

BATTERY = ("sensor_msgs/BatteryState",)


class BatterySettings(Topic, SensorSettings):
    full: Number = Field(default=1.0, gt=0, description="its `percentage` when it is full")
    charging: FlagTopic | None = Field(default=None, description="on while it is on a charger")


class RosBattery(RosDriver[BatteryState, None]):
    Settings = BatterySettings

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, "battery_state", BATTERY)
        self._inlet.sporadic = True  # it may report more seldom than a run waits at its start
        flag = self.settings.charging
        self._charging = flag and Flag(self, Subscriber, flag, "charging")

    def decode(self) -> BatteryState | None:
        if self._inlet.time is None:
            return None
        message = self._inlet.message
        charge = message.percentage / self.settings.full
        if math.isnan(charge) and message.capacity > 0:
            charge = message.charge / message.capacity
        status = message.power_supply_status
        full = bool(status == message.POWER_SUPPLY_STATUS_FULL)
        return BatteryState(
            self.time_of(self._inlet),
            charge if math.isfinite(charge) else None,
            message.voltage if 0 < message.voltage < math.inf else None,
            self._charging.get() if self._charging else _charging(message),
            None if status == message.POWER_SUPPLY_STATUS_UNKNOWN else full,
        )


def _charging(message: Any) -> bool | None:
    """By its status, or else by its current, which is negative while it discharges."""
    status = message.power_supply_status
    if status == message.POWER_SUPPLY_STATUS_FULL:
        return not message.current < 0  # some still say FULL after they have left the charger
    if status != message.POWER_SUPPLY_STATUS_UNKNOWN:
        return bool(status == message.POWER_SUPPLY_STATUS_CHARGING)
    return bool(message.current > 0) if abs(message.current) > 0 else None


class BridgedBattery(BridgedDevice[BatteryState, None]):
    Settings = BatterySettings

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, "battery_state", BATTERY)
        flag = self.settings.charging
        self._charging = flag and Flag(self, Publisher, flag, "charging")

    def publish(self, reading: BatteryState) -> None:
        if self._charging:
            self._charging.send(bool(reading.charging))
        message = self.stamped(self._outlet, reading.time, self.base_frame)
        for unmeasured in ("temperature", "current", "charge", "capacity", "design_capacity"):
            setattr(message, unmeasured, math.nan)
        charge = math.nan if reading.charge is None else reading.charge
        message.percentage, message.present = float(charge * self.settings.full), True
        message.voltage = math.nan if reading.voltage is None else float(reading.voltage)
        status = "DISCHARGING" if not reading.charging else "FULL" if charge >= 1 else "CHARGING"
        message.power_supply_status = getattr(message, f"POWER_SUPPLY_STATUS_{status}")
        self._outlet.send()
