"""The leaves that belong to the tree language and need no device."""

import math
from numbers import Real
from typing import Any

from py_trees.common import Status

from treebot.errors import LeafError
from treebot.tree.expressions._sources import Formula, constant
from treebot.tree.leaf import FAILURE, INSTANT, RUNNING, SUCCESS, Leaf
from treebot.tree.ports import port_in, port_out
from treebot.tree.spec import NodeSpec
from treebot.units import describe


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
    reason: str = port_in("what to report if it does not hold", default="", syntax="text")

    def update(self) -> Status:
        if self.that:
            return self.succeed()
        return self.fail(self.reason or f"{_condition(self.spec)} does not hold")


class WaitUntil(Leaf):
    """RUNNING until `that` holds, then SUCCESS; FAILURE if `timeout` passes first."""

    that: Any = port_in("a condition, tested every tick", syntax="expression")
    timeout: float | None = port_in("for ever if absent", unit="s", default=None, ge=0)

    def is_action(self) -> bool:
        return True

    def update(self) -> Status:
        if self.that:
            return self.succeed()
        if self.timeout is not None and self.elapsed >= self.timeout - 1e-9:
            return self.fail(f"{_condition(self.spec)} did not hold within {self.timeout:g} s")
        return self.running(f"waiting for {_condition(self.spec)}")


def _condition(node: NodeSpec) -> str:
    source = node.sources["that"]
    expression = source.expression if isinstance(source, Formula) else None
    return expression.text if expression else "its condition"


class Threshold(Leaf):
    """A threshold with hysteresis: SUCCESS from when `value` passes it until it is back at `until`.

    Otherwise FAILURE. Give `below` or `above`. Whether it is on is never forgotten in a run, so
    give each thing that is watched a Threshold of its own.
    """

    returns = INSTANT
    value: float = port_in("the number to watch")
    below: Any = port_in("it comes on under this", default=None)
    above: Any = port_in("it comes on over this", default=None)
    until: Any = port_in("it goes off again here")
    _on = False

    @classmethod
    def mistake(cls, spec: NodeSpec) -> str | None:
        if ("below" in spec.sources) == ("above" in spec.sources):
            return "it needs one threshold. Give either `below` or `above`."
        if "until" not in spec.sources:  # which the loader has reported
            return None
        side = "below" if "below" in spec.sources else "above"
        stand_in = math.inf if side == "below" else -math.inf  # for what a key will give
        return _bad_band(side, constant(spec, side, -stand_in), constant(spec, "until", stand_in))

    def update(self) -> Status:
        side = "below" if "below" in self.spec.sources else "above"
        value, start, until = self.value, getattr(self, side), self.until
        if cause := _bad_band(side, start, until):
            raise LeafError(cause)
        limit = until if self._on else start
        if not math.isnan(value):  # no news changes nothing
            self._on = value < limit if side == "below" else value > limit
        if self._on:
            return self.succeed(f"{value:.3g}, and on until {until:.3g}")
        return self.fail(f"{value:.3g}, and off until {side} {start:.3g}")


def _bad_band(side: str, start: Any, until: Any) -> str | None:
    for name, limit in ((side, start), ("until", until)):
        if not isinstance(limit, Real) or isinstance(limit, bool):
            return f"{name}: expected a number, got {describe(limit)}"
    if (side == "below" and until < start) or (side == "above" and until > start):
        bound = "at least" if side == "below" else "at most"
        return f"until is {until:g}, the wrong side of {start:g}. Make it {bound} `{side}`."
    return None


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
