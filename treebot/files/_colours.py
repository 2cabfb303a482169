"""Colours, as worlds and profiles write them."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from treebot.errors import suggest

COLOURS = {
    "black": (0.05, 0.05, 0.05),
    "blue": (0.1, 0.2, 0.85),
    "brown": (0.45, 0.32, 0.22),
    "cyan": (0.1, 0.75, 0.8),
    "green": (0.1, 0.6, 0.2),
    "grey": (0.55, 0.55, 0.55),
    "orange": (0.95, 0.5, 0.1),
    "purple": (0.55, 0.15, 0.7),
    "red": (0.85, 0.1, 0.1),
    "white": (0.92, 0.92, 0.92),
    "yellow": (0.9, 0.82, 0.1),
}


def _named(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value.lower() not in COLOURS:
        raise ValueError(f"unknown colour '{value}'. {suggest(value, COLOURS)}")
    return COLOURS[value.lower()]


_Channel = Annotated[float, Field(ge=0, le=1)]
Colour = Annotated[
    tuple[_Channel, _Channel, _Channel],
    BeforeValidator(_named),
    WithJsonSchema({"type": ["string", "array"]}),
]
"""Red, green and blue from 0 to 1, or a name."""
