"""Reading sensors for the sake of a recording."""

from treebot import Leaf, Status, device
from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.devices.ranges import Ranges


class ReadSensors(Leaf):
    """Reads the base, the lidar and any gyro in every tick. RUNNING until it is halted.

    A recording holds only what leaves have read, and `map` and `calibrate` need these.
    """

    returns = frozenset({Status.RUNNING})
    base: Base = device(commands=False)
    ranges: Ranges = device(prefer="lidar")
    gyro: Gyro | None = device()

    def update(self) -> Status:
        self.base.latest()
        if self.gyro:
            self.gyro.latest()
        self.ranges.read()
        return Status.RUNNING
