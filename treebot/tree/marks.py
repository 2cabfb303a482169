"""What a leaf offers to viewers and plots."""

from typing import Literal, NamedTuple

MarkKind = Literal["plan", "estimate", "found"]
"""A route in the world; where the robot thinks it is; an outline or point in the camera's image."""


class Mark(NamedTuple):
    kind: MarkKind
    points: list[tuple[float, float]]
