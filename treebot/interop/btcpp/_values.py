"""Values and keys as BehaviorTree.CPP treats them."""

from __future__ import annotations

import numbers
import re
from typing import Any, Literal

from py_trees.common import Status

from treebot.units import describe

EPSILON = 2.0**-23
"""Numbers that differ by no more than this, a C++ float's epsilon, are equal."""

Outcome = Literal["success", "failure", "running", "skipped"]
TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def status_of(outcome: Outcome) -> Status:
    return Status.INVALID if outcome == "skipped" else Status[outcome.upper()]


def key_name(name: str) -> str:
    """A BehaviorTree.CPP key, which may be any text, as one of ours. A leading @ is kept."""
    root, name = ("@", name[1:]) if name.startswith("@") else ("", name)
    name = re.sub(r"[-./ :]", "_", name.strip())
    name = re.sub(r"\W", lambda letter: f"u{ord(letter[0]):x}", name, flags=re.ASCII)
    return root + (name if re.match(r"[A-Za-z_]", name) else "k" + name)


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real)


def as_number(value: Any) -> float:
    if is_number(value):
        return float(value)
    try:
        return float(TRUTHS.get(value, value))
    except (TypeError, ValueError):
        raise ValueError(f"{describe(value)} is not a number") from None


def as_truth(value: Any) -> bool:
    if is_number(value):
        return bool(value)
    if isinstance(value, str) and value.lower() in TRUTHS:
        return TRUTHS[value.lower()]
    raise ValueError(f"{describe(value)} is neither true nor false")


def as_text(value: Any) -> str:
    """As C++'s `to_string` writes it."""
    if isinstance(value, numbers.Integral):
        return str(int(value))
    return f"{value:f}" if is_number(value) else str(value)


def same(left: Any, right: Any) -> bool:
    """Whether two values are the same text, or the same number."""
    try:
        return as_text(left) == as_text(right) or abs(float(left) - float(right)) <= EPSILON
    except (TypeError, ValueError, OverflowError):
        return False
