"""Reading the battery, and waiting for it to charge."""

from treebot import DeviceError, Leaf, Status, device, port_in, port_out
from treebot.devices.battery import Battery


def _charge(battery: Battery) -> float:
    charge = battery.read().charge
    if charge is None:
        raise DeviceError(
            f"{battery.name} tells only its voltage. "
            "Give it `empty_voltage` and `full_voltage` in the profile."
        )
    return charge


class ReadBattery(Leaf):
    """Copies the battery's state to keys. Always SUCCESS."""

    returns = frozenset({Status.SUCCESS})
    battery: Battery = device()
    charge: float = port_out("from 0, empty, to 1, full", unit="%")
    voltage: float | None = port_out("in volts; null if the robot does not tell")
    charging: bool | None = port_out("whether a charger feeds it; null if the robot does not tell")

    def update(self) -> Status:
        state = self.battery.read()
        self.voltage, self.charging = state.voltage, state.charging
        if state.charge is None and "charge" not in self.spec.sources:
            return self.succeed(f"{state.voltage:.1f} V")
        self.charge = charge = _charge(self.battery)
        return self.succeed(f"{charge:.0%}, charging" if state.charging else f"{charge:.0%}")


class WaitUntilCharged(Leaf):
    """RUNNING until the battery holds `level`, then SUCCESS.

    FAILURE once it has not been charging for `timeout`.

    Evidence: the battery's own reading of its charge.
    """

    battery: Battery = device()
    level: float = port_in("the charge to wait for", unit="%", default=0.95, gt=0, le=1)
    timeout: float = port_in("how long it may go without charging", unit="s", default=15.0, gt=0)

    def initialise(self) -> None:
        self._charging_at, self._most = self.now, _charge(self.battery)

    def update(self) -> Status:
        charge, charging = _charge(self.battery), self.battery.read().charging
        if charge >= self.level:
            return self.succeed(f"charged to {charge:.0%}")
        if charging or (charging is None and charge > self._most):
            self._charging_at, self._most = self.now, max(self._most, charge)
        if self.now - self._charging_at >= self.timeout:
            return self.fail(f"not charging, at {charge:.0%}. Is the robot on its charger?")
        return self.running(f"charging, at {charge:.0%}")
