"""The leaves that belong to the tree language and need no device."""

from typing import Any

from py_trees.common import Status

from treebot.tree.leaf import FAILURE, INSTANT, RUNNING, SUCCESS, Leaf
from treebot.tree.ports import port_in, port_out
from treebot.tree.sources import Formula


class Success(Leaf):
    """SUCCESS at once."""

    returns = frozenset({SUCCESS})

    def update(self) -> Status:
        return SUCCESS


class Failure(Leaf):
    """FAILURE at once, with a reason for the report."""

    returns = frozenset({FAILURE})
    reason: str = port_in("why; a $key stands for its value", default="", syntax="text")

    def update(self) -> Status:
        return self.fail(self.reason)


class Running(Leaf):
    """RUNNING until it is halted."""

    returns = frozenset({RUNNING})

    def update(self) -> Status:
        return RUNNING


class Wait(Leaf):
    """RUNNING for `duration` on the run's clock, then SUCCESS."""

    returns = frozenset({RUNNING, SUCCESS})
    duration: float = port_in("how long", unit="s", ge=0)

    def is_action(self) -> bool:
        return True

    def update(self) -> Status:
        return SUCCESS if self.elapsed >= self.duration - 1e-9 else RUNNING


class Set(Leaf):
    """Writes a value to a key. SUCCESS at once."""

    returns = frozenset({SUCCESS})
    key: Any = port_out("the key to write", syntax="key")
    value: Any = port_in("a literal, a $key, or an expression such as $n + 1")

    def update(self) -> Status:
        self.key = self.value
        return SUCCESS


class Check(Leaf):
    """SUCCESS if `that` holds, and FAILURE if not."""

    returns = INSTANT
    that: Any = port_in("a condition, such as $n < 3", syntax="expression")

    def update(self) -> Status:
        if self.that:
            return self.succeed()
        source = self.spec.sources["that"]
        expression = source.expression if isinstance(source, Formula) else None
        return self.fail(f"{expression.text if expression else 'its condition'} does not hold")


class Log(Leaf):
    """Puts a message in the run's output and its report. SUCCESS at once."""

    returns = frozenset({SUCCESS})
    message: str = port_in("text; a $key stands for its value", syntax="text")

    def update(self) -> Status:
        self._robot.log.append(f"{self.now:.1f} s: {self.message}")
        return self.succeed(self.message)


class Random(Leaf):
    """Draws a number evenly from `low` to `high`; it repeats with the run. SUCCESS at once."""

    returns = frozenset({SUCCESS})
    low: float = port_in("the least, in SI units")
    high: float = port_in("the greatest, in SI units")
    value: float = port_out("the number")

    def update(self) -> Status:
        self.value = self.low + (self.high - self.low) * float(self.rng.random())
        return SUCCESS
