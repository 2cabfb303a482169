"""Switching LEDs."""

from treebot import Leaf, Status, device, port_in
from treebot.devices.led import Led


class SetLed(Leaf):
    """Switches one LED, or all of them, which then hold. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    led: Led = device()
    on: bool = port_in("whether it shines", default=True)
    number: int | None = port_in("which, counting round from 0; all if absent", default=None, ge=0)

    def update(self) -> Status:
        self.led.set(self.on, None if self.number is None else self.number % self.led.spec.count)
        return Status.SUCCESS
