"""From Webots' axes to ours: x east, y north, and yaw counter-clockwise from east.

EUN names its axes left-handedly, so there our y is its south: its north would mirror every turn.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from treebot.errors import InputError
from treebot.geometry import Floats, Point

Coordinates = Literal["ENU", "NUE", "EUN"]
Axis = Literal["x", "y", "z", "-x", "-y", "-z"]


def _unit(axis: str) -> Floats:
    unit: Floats = np.eye(3)["xyz".index(axis[-1])]
    return -unit if axis[0] == "-" else unit


class Axes:
    """Unless told, devices face x with z up in any world, as Webots' own robots have them."""

    def __init__(self, coordinates: Coordinates, forward: Axis | None, up: Axis | None) -> None:
        self._east, self._north = coordinates.index("E"), coordinates.index("N")
        self._north_sign = -1.0 if coordinates == "EUN" else 1.0
        self._forward = _unit(forward or "x")
        self._up = _unit(up or "z")
        self._left = np.cross(self._up, self._forward)
        self.flat = [axis for axis in range(3) if axis != coordinates.index("U")]
        """The two axes of an upright object that lie along the ground."""
        if not self._left.any():
            cause = "Webots' `forward` and `up` lie along one axis"
            raise InputError.at(None, cause, "Give both under `backends: webots:`.")

    def point(self, position: Sequence[float]) -> Point:
        return Point(position[self._east], self._north_sign * position[self._north])

    def heading(self, north: Floats) -> float:
        """Of a device that sees north in this direction."""
        y_axis = self._north_sign * north
        return math.atan2(y_axis @ self._forward, y_axis @ self._left)

    def turn_rate(self, rates: Floats) -> float:
        return float(rates @ self._up)

    def yaw(self, rotation: Sequence[float]) -> float:
        """The direction of an object's x axis, from its 3×3 orientation in rows."""
        return math.atan2(self._north_sign * rotation[3 * self._north], rotation[3 * self._east])
