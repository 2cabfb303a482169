"""Which of a Switch's cases a value selects."""

import enum
import math
import numbers
from functools import lru_cache
from typing import Any

from treebot.units import split_quantity

Labels = tuple[str | None, ...]
"""In lower case. The default's is None."""

_SPELLINGS = {"~": "null", "none": "null"}


@lru_cache(maxsize=1024)
def meaning(label: str) -> str | float:
    """A case's label as a number, in SI units, if it reads as one; or else as lower-case text."""
    quantity = split_quantity(label)
    return quantity[0] if quantity else _SPELLINGS.get(label.lower(), label.lower())


def select(labels: Labels, value: Any) -> tuple[str, int | None]:
    """`value` as text, and the index of its case, or else of the default."""
    usual = value is None or type(value) in (str, int, bool)
    return _remembered(labels, value) if usual else _select(labels, value)


def _select(labels: Labels, value: Any) -> tuple[str, int | None]:
    text = _as_text(value)
    return text, _index(labels, value, text)


_remembered = lru_cache(maxsize=1024, typed=True)(_select)  # a Switch asks at every tick


def _as_text(value: Any) -> str:
    if isinstance(value, enum.Enum):
        return value.name
    return "null" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _index(labels: Labels, value: Any, text: str) -> int | None:
    for spelling in (text.lower(), str(value).lower()):
        if spelling in labels:
            return labels.index(spelling)
    number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    wanted = float(value) if number else meaning(text)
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
