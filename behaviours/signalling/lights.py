"""Switching LEDs."""

from treebot import Leaf, Status, device, port_in
from treebot.devices.led import Led
from treebot.files._colours import Colour


class SetLed(Leaf):
    """Switches one LED, or all of them, which then hold or go on flashing. SUCCESS at once.

    A robot with no LED goes on without it, and the leaf says so. Name one with `led:` to insist.
    """

    returns = frozenset({Status.SUCCESS})
    led: Led | None = device()
    on: bool = port_in("whether it shines", default=True)
    number: int | None = port_in("which, counting round from 0; all if absent", default=None, ge=0)
    colour: Colour | None = port_in("a name, or red, green and blue from 0 to 1", default=None)
    flash: float = port_in("flashes a second; 0 is steady", unit="Hz", default=0.0, ge=0)

    def update(self) -> Status:
        if self.led is None:
            return self.succeed("there is no LED")
        number = None if self.number is None else self.number % self.led.spec.count
        self.led.set(self.on, number, self.colour, self.flash)
        return Status.SUCCESS
