"""Nav2's conditions on the battery."""

from treebot import DeviceError, Leaf, Status, device, port_in
from treebot.devices.battery import Battery

from ._common import unused


class _Battery(Leaf):
    battery: Battery = device()
    battery_topic: object = unused("the profile names the battery's topic")


class IsBatteryLow(_Battery):
    """SUCCESS while the battery is at or under `min_battery`."""

    min_battery: float = port_in("a charge from 0 to 1, or volts", default=0.0)
    is_voltage: bool = port_in("whether that is in volts", default=False)

    def update(self) -> Status:
        state = self.battery.read()
        level, what = (state.voltage, "voltage") if self.is_voltage else (state.charge, "charge")
        if level is None:
            raise DeviceError(f"{self.battery.name} tells no {what}. Change `is_voltage`.")
        said = f"its {what} is {level:.3g}"
        return self.succeed(said) if level <= self.min_battery else self.fail(said)


class IsBatteryCharging(_Battery):
    """SUCCESS while a charger feeds the battery, and that is not yet full."""

    def update(self) -> Status:
        state = self.battery.read()
        if not state.charging:
            return self.fail("it is not charging")
        full = (state.charge or 0.0) >= 1 if state.full is None else state.full
        return self.fail("it is full") if full else self.succeed()
