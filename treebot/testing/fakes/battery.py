from treebot.devices.battery import BatteryState
from treebot.testing.fake import Fake


class FakeBattery(Fake[BatteryState, None]):
    """Full and off its charger, until `charge`, `voltage` or `charging` is set."""

    charge: float | None = 1.0
    voltage: float | None = None
    charging: bool | None = False

    def measure(self) -> BatteryState:
        return BatteryState(self.bench.now, self.charge, self.voltage, self.charging)
