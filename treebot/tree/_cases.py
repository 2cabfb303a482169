"""Which of a Switch's cases a value selects."""

import enum
import math
import numbers
from typing import Any

from treebot.units import split_quantity

_SPELLINGS = {"~": "null", "none": "null"}


def meaning(label: str) -> str | float:
    """A case's label as a number, in SI units, if it reads as one; or else as lower-case text."""
    quantity = split_quantity(label)
    return quantity[0] if quantity else _SPELLINGS.get(label.lower(), label.lower())


def as_text(value: Any) -> str:
    if isinstance(value, enum.Enum):
        return value.name
    return "null" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def select(labels: list[str | None], value: Any) -> int | None:
    """The index of the case for `value`, or else of the default, which is labelled None."""
    for text in (as_text(value).lower(), str(value).lower()):
        if text in labels:
            return labels.index(text)
    number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    wanted = float(value) if number else meaning(as_text(value))
    for index, label in enumerate(labels):
        case = None if label is None else meaning(label)
        if isinstance(case, float) and isinstance(wanted, float):
            if math.isclose(case, wanted, rel_tol=1e-12, abs_tol=1e-12):
                return index
            if not case.is_integer() and label == f"{wanted:g}":  # 0.333333 for a third
                return index
        elif case == wanted:
            return index
    return labels.index(None) if None in labels else None
