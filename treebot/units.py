"""Quantities: SI numbers, which a file may write with a unit, as in `400 mm` or `90°`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic_core import core_schema

from treebot.errors import suggest

_DEGREE = math.pi / 180
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_ANGLES = {"rad": 1.0, "deg": _DEGREE, "°": _DEGREE}


def _per(units: dict[str, float], *suffixes: str) -> dict[str, float]:
    return {name + suffix: factor for name, factor in units.items() for suffix in suffixes}


SCALES: dict[str, dict[str, float]] = {
    "m": _LENGTHS,
    "rad": _ANGLES,
    "s": {"s": 1.0, "ms": 0.001, "min": 60.0, "h": 3600.0},
    "m/s": _per(_LENGTHS, "/s") | {"km/h": 1 / 3.6},
    "rad/s": _per(_ANGLES, "/s") | {"rpm": math.tau / 60},
    "m/s^2": _per(_LENGTHS, "/s^2", "/s²", "/s2"),
    "rad/s^2": _per(_ANGLES, "/s^2", "/s²", "/s2"),
    "kg": {"kg": 1.0, "g": 0.001},
    "Hz": {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    "N": {"N": 1.0},
    "dB": {"dB": 1.0},
    "%": {"%": 0.01},
}
"""For each SI unit, the spellings that a file may use and what each is worth."""

_UNITS = {
    name.lower(): (si, factor) for si, scale in SCALES.items() for name, factor in scale.items()
}
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?\d[\d.]*,\d")


def split_quantity(text: str) -> tuple[float, str | None] | None:
    """The SI value and SI unit of `text` (None for a bare number), or None if it is no quantity."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        return None
    if match[2] is None:
        return float(match[1]), None
    si, factor = _UNITS.get(match[2].lower(), (None, 0.0))
    return (float(match[1]) * factor, si) if si else None


def to_si(value: Any, unit: str | None) -> float:
    """`value` as a finite number of `unit`; None means a plain number.

    Raises:
        ValueError: saying what was given and what was expected.
    """
    expected = f"a number in {unit}" if unit and unit != "%" else "a number"
    if isinstance(value, str):
        value = _parse(value, unit, expected)
    try:
        if not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"expected {expected}, got {describe(value)}")


def _parse(text: str, unit: str | None, expected: str) -> float:
    spellings = SCALES.get(unit or "", {})
    if quantity := split_quantity(text):
        if quantity[1] in (None, unit):
            return quantity[0]
        remedy = f"Use one of: {', '.join(spellings)}." if spellings else "Remove the unit."
        raise ValueError(f"expected {expected}, but '{text}' is in {quantity[1]}. {remedy}")
    if _DECIMAL_COMMA.match(text.strip()):
        raise ValueError(f"'{text}' has a comma. Write decimals with a point, as in 0.4.")
    if spellings and (match := _QUANTITY.fullmatch(text.strip())):
        raise ValueError(f"unknown unit '{match[2]}'. {suggest(match[2], spellings)}")
    raise ValueError(f"expected {expected}, got {describe(text)}")


def describe(value: Any) -> str:
    """A short rendering of a value for an error message."""
    if value is None:
        return "nothing"
    if isinstance(value, (list, dict)):
        return f"a list of {len(value)}" if isinstance(value, list) else "a mapping"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


@dataclass(frozen=True)
class Unit:
    """Marks a float as a quantity, so that a model accepts it with a unit."""

    si: str | None

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: to_si(value, self.si), handler(source)
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": ["number", "string"]}


Number = Annotated[float, Unit(None)]
Fraction = Annotated[float, Unit("%")]
Metres = Annotated[float, Unit("m")]
Radians = Annotated[float, Unit("rad")]
Seconds = Annotated[float, Unit("s")]
MetresPerSecond = Annotated[float, Unit("m/s")]
RadiansPerSecond = Annotated[float, Unit("rad/s")]
MetresPerSecondSquared = Annotated[float, Unit("m/s^2")]
RadiansPerSecondSquared = Annotated[float, Unit("rad/s^2")]
Kilograms = Annotated[float, Unit("kg")]
Hertz = Annotated[float, Unit("Hz")]
Newtons = Annotated[float, Unit("N")]
Decibels = Annotated[float, Unit("dB")]
