"""What the operators of a script do. Each raises ValueError where BehaviorTree.CPP throws."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from treebot.interop.btcpp._values import EPSILON, as_number, as_text, is_number
from treebot.tree.expressions._parser import bounded
from treebot.units import describe


def _divide(left: float, right: float) -> float:
    if right:
        return left / right
    return math.copysign(math.inf, left) * math.copysign(1, right) if abs(left) > 0 else math.nan


def _whole(value: float) -> int:
    if not (float(value).is_integer() and abs(value) < 2**63):
        raise ValueError(f"expected a whole number, got {value:g}")
    return int(value)


_NUMERIC: dict[str, Callable[[float, float], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "&": lambda left, right: _whole(left) & _whole(right),
    "|": lambda left, right: _whole(left) | _whole(right),
    "^": lambda left, right: _whole(left) ^ _whole(right),
    "&&": lambda left, right: bool(left and right),
    "||": lambda left, right: bool(left or right),
}
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def unary(sign: str, value: Any) -> float:
    if not is_number(value):
        raise ValueError(f"{sign} needs a number, not {describe(value)}")
    if sign == "~":
        return float(~_whole(math.modf(value)[1]))
    return -float(value) if sign == "-" else float(not value)


def binary(sign: str, left: Any, right: Any) -> Any:
    texts = isinstance(left, str) + isinstance(right, str)
    numbers = is_number(left) + is_number(right)
    if numbers == 2 and sign != "..":
        return float(_NUMERIC[sign](float(left), float(right)))
    if (sign == "+" and texts == 2) or (sign == ".." and texts and texts + numbers == 2):
        return bounded(as_text(left) + as_text(right))
    raise ValueError(f"{sign} cannot join {describe(left)} and {describe(right)}")


def compare(sign: str, left: Any, right: Any) -> bool:
    if not (isinstance(left, str) and isinstance(right, str)):
        left, right = as_number(left), as_number(right)
        if sign in ("==", "!="):
            return (abs(left - right) <= EPSILON) is (sign == "==")
    return COMPARISONS[sign](left, right)


def assigned(old: Any, new: Any) -> Any:
    """What a key holds once `new` is assigned to it: a number or text keeps the type it had."""
    if is_number(old) and isinstance(new, str):
        return as_number(new)
    if is_number(old) and is_number(new):
        if isinstance(old, float):
            return float(new)
        if not float(new).is_integer():
            raise ValueError(f"an integer cannot become {new:g}. Give it a first value such as 1.0")
        return bool(new) if isinstance(old, bool) and new in (0, 1) else _whole(new)
    alike = isinstance(old, str) == isinstance(new, str) and is_number(old) == is_number(new)
    if old is not None and not alike:
        raise ValueError(f"{describe(old)} cannot become {describe(new)}, which is of another type")
    return new
