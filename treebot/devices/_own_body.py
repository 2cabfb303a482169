"""Telling a scanner's echoes off its own robot from those off the world."""

import math

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, Pose
from treebot.robot._body import Body

_MARGIN = 0.03
"""Of the body's half width. An echo this near the outline is of something that touches it."""


class OwnBody:
    """The hull's outline at any height, and each part that stands in the plane of the beams."""

    def __init__(self, body: Body, height: float) -> None:
        margin = _MARGIN * body.half_width
        hull = body.half_length - margin, body.half_width - margin
        self._shapes = [(body.centre, 0.0, *hull, bool(body.radius))]
        """The centre's x and y, half the length and width, and whether it is round."""
        for part in body.parts:
            if abs(part.at.z - height) <= part.size[2] / 2:
                halves = part.size[0] / 2 + margin, part.size[1] / 2 + margin
                self._shapes.append((part.at.x, part.at.y, *halves, part.shape == "cylinder"))

    def reach_from(self, mount: Pose) -> float:
        """A distance from `mount` beyond which there is nothing of the robot."""
        return max(
            mount.distance_to((x, y))
            + (max(length, width) if round_ else math.hypot(length, width))
            for x, y, length, width, round_ in self._shapes
        )

    def holds(self, beams: Floats, distances: Floats) -> NDArray[np.bool_]:
        """Whether each echo lies within the robot."""
        xs = beams[:, 0] + distances * np.cos(beams[:, 2])
        ys = beams[:, 1] + distances * np.sin(beams[:, 2])
        inside = np.zeros(len(distances), dtype=bool)
        for x, y, length, width, round_ in self._shapes:
            along, across = np.abs(xs - x) / length, np.abs(ys - y) / width
            inside |= (np.hypot(along, across) if round_ else np.maximum(along, across)) < 1
        return inside
