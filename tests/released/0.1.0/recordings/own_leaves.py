"""A user's leaves, as they were when own.mcap was recorded."""

from treebot import Leaf, Status, device, port_out
from treebot.devices.base import Base


class ChooseDistance(Leaf):
    distance: float = port_out("how far to go", unit="m")

    def update(self):
        self.distance = 0.1
        return Status.SUCCESS


class Wiggle(Leaf):
    base: Base = device()

    def update(self):
        self.base.drive(0.0, 0.5)
        return Status.RUNNING if self.elapsed < 0.5 else Status.SUCCESS
