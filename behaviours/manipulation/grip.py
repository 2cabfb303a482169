"""Gripping by friction, and telling from the fingers whether anything is held."""

from treebot import Leaf, Status, device, port_in
from treebot.devices.gripper import Gripper
from treebot.tree.leaf import INSTANT

from .progress import Standstill

PLAY = 0.002
"""Metres within which fingers count as still, or as fully open."""
AT_REST = 0.5
"""Seconds without moving after which fingers have gone as far as they will."""


class Grip(Leaf):
    """Closes the fingers. SUCCESS if they stop on something; FAILURE if they meet or never move."""

    gripper: Gripper = device()
    thinnest: float = port_in("anything thinner is a miss", unit="m", default=0.01, gt=0)

    def initialise(self) -> None:
        self._standstill = Standstill(PLAY)

    def update(self) -> Status:
        state = self.gripper.read()
        self.gripper.close()
        if state.opening < self.thinnest:
            return self.fail("the fingers closed on nothing")
        if self._standstill.lasted(state.opening, state.time) < AT_REST:
            return self.running()
        if state.opening >= self.gripper.spec.opening - PLAY:
            return self.fail("the fingers did not close")
        return self.succeed(f"holding something {state.opening * 1000:.0f} mm wide")


class Release(Leaf):
    """Opens the fingers. SUCCESS when they are wide open; FAILURE if they stick."""

    gripper: Gripper = device()

    def initialise(self) -> None:
        self._standstill = Standstill(PLAY)

    def update(self) -> Status:
        state = self.gripper.read()
        self.gripper.open()
        if state.opening >= self.gripper.spec.opening - PLAY:
            return self.succeed()
        if self._standstill.lasted(state.opening, state.time) >= AT_REST:
            return self.fail(f"the fingers are stuck {state.opening * 1000:.0f} mm apart")
        return self.running()


class Holding(Leaf):
    """SUCCESS while something keeps closed fingers apart; otherwise FAILURE."""

    returns = INSTANT
    gripper: Gripper = device(commands=False)
    thinnest: float = port_in("anything thinner is nothing", unit="m", default=0.01, gt=0)

    def update(self) -> Status:
        if self.thinnest <= self.gripper.read().opening < self.gripper.spec.opening - PLAY:
            return self.succeed()
        return self.fail("there is nothing between the fingers")
