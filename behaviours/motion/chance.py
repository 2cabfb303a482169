"""Randomness for a tree, such as which way to turn when stuck."""

from treebot import Leaf, Status, port_in, port_out


class Random(Leaf):
    """Draws a number evenly from `low` to `high`; it repeats with the run. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    low: float = port_in("the least, in SI units")
    high: float = port_in("the greatest, in SI units")
    value: float = port_out("the number")

    def update(self) -> Status:
        self.value = self.low + (self.high - self.low) * float(self.rng.random())
        return Status.SUCCESS
