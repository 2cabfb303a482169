"""Reading a single measurement."""

from treebot import Leaf, Status, device, port_out
from treebot.devices.number import NumberSensor


class ReadNumber(Leaf):
    """Copies a `number` device, such as a battery's charge, to a key. Always SUCCESS."""

    returns = frozenset({Status.SUCCESS})
    number: NumberSensor = device()
    value: float = port_out("the latest reading")

    def update(self) -> Status:
        self.value = value = self.number.read().value
        return self.succeed(f"{self.number.name} is {value:.4g}")
