"""Gripping by friction, and telling from the fingers whether anything is held."""

from treebot import Leaf, Status, device, port_in
from treebot.devices.gripper import Gripper
from treebot.tree.leaf import INSTANT

from .progress import Standstill

PLAY = 0.002
"""Metres within which fingers count as still, or as fully open."""
AT_REST = 0.5
"""Seconds without moving after which fingers have gone as far as they will."""


def _held(gripper: Gripper, thinnest: float) -> float:
    """The width of what is between the fingers; 0 if they are shut or wide open."""
    opening = gripper.read().opening
    return opening if thinnest <= opening < gripper.spec.opening - PLAY else 0.0


class Grip(Leaf):
    """Closes the fingers. SUCCESS if they stop on something; FAILURE if they meet or never move.

    Evidence: the fingers closed some way, and then stood still at least `thinnest` apart. They
    cannot tell what they hold, or whether it will bear lifting: check with Holding afterwards.
    """

    gripper: Gripper = device()
    thinnest: float = port_in("anything thinner is a miss", unit="m", default=0.01, gt=0)

    def initialise(self) -> None:
        self._standstill = Standstill(PLAY)

    def _close(self) -> None:
        self.gripper.close()

    def update(self) -> Status:
        state = self.gripper.read()
        self._close()
        if state.opening < self.thinnest:
            return self.fail("the fingers closed on nothing")
        if self._standstill.lasted(state.opening, state.time) < AT_REST:
            return self.running()
        if state.opening >= self.gripper.spec.opening - PLAY:
            return self.fail("the fingers did not close")
        return self.succeed(f"holding something {state.opening * 1000:.0f} mm wide")


class Release(Leaf):
    """Opens the fingers. SUCCESS when they are wide open; FAILURE if they stick.

    It says whether they held anything. With `must_hold`, empty fingers are a FAILURE.

    Evidence: the gap between the fingers, before and after. Open fingers cannot feel a thing that
    clings to one of them: move them away, and then use ConfirmEmpty.
    """

    gripper: Gripper = device()
    must_hold: bool = port_in("whether there must be something to let go of", default=False)
    thinnest: float = port_in("anything thinner is nothing", unit="m", default=0.01, gt=0)

    def initialise(self) -> None:
        self._standstill, self._held = Standstill(PLAY), _held(self.gripper, self.thinnest)

    def update(self) -> Status:
        state = self.gripper.read()
        if self.must_hold and not self._held:
            return self.fail("there is nothing between the fingers to let go of")
        self.gripper.open()
        if state.opening >= self.gripper.spec.opening - PLAY:
            if not self._held:
                return self.succeed("open; the fingers held nothing")
            return self.succeed(f"opened from something {self._held * 1000:.0f} mm wide")
        if self._standstill.lasted(state.opening, state.time) >= AT_REST:
            return self.fail(f"the fingers are stuck {state.opening * 1000:.0f} mm apart")
        return self.running()


class ConfirmEmpty(Grip):
    """Closes the fingers. SUCCESS if they meet; FAILURE if they stop on something or never move.

    Evidence: the fingers came within `thinnest` of each other.
    """

    thinnest: float = port_in("anything thinner is nothing", unit="m", default=0.01, gt=0)

    def _close(self) -> None:
        self.gripper.request(self.thinnest / 2)  # empty fingers need not grind on each other

    def update(self) -> Status:
        status, opening = super().update(), self.gripper.read().opening
        if opening < self.thinnest:
            return self.succeed("the fingers are empty")
        if status is Status.SUCCESS:
            return self.fail(f"something {opening * 1000:.0f} mm wide is still in the fingers")
        return status


class Holding(Leaf):
    """SUCCESS while something keeps closed fingers apart; otherwise FAILURE.

    Evidence: the fingers are neither shut nor wide open. Ask once Grip or Release has ended.
    """

    returns = INSTANT
    gripper: Gripper = device(commands=False)
    thinnest: float = port_in("anything thinner is nothing", unit="m", default=0.01, gt=0)

    def update(self) -> Status:
        if _held(self.gripper, self.thinnest):
            return self.succeed()
        return self.fail("there is nothing between the fingers")
