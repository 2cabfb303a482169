"""A robot's footprint, and how much room it has at a pose."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treebot.geometry import Floats
from treebot.planning.paths import Clearance
from treebot.robot._body import Body

_CORNER_DISCS = (0.65, 0.35, 0.12, 0.0)
"""Their radii, as shares of the largest. They miss at most 3% of that radius."""


@dataclass(frozen=True)
class Outline:
    """A disc or a rectangle, whose middle is `centre` metres ahead of the turning point."""

    half_length: float
    half_width: float
    centre: float = 0.0
    round: bool = False

    @classmethod
    def of(cls, body: Body) -> Outline:
        return cls(body.half_length, body.half_width, body.centre, bool(body.radius))

    @classmethod
    def disc(cls, radius: float) -> Outline:
        return cls(radius, radius, round=True)

    @property
    def turns_freely(self) -> bool:
        """Whether it covers the same floor whichever way it faces."""
        return self.round and not self.centre

    @property
    def reach(self) -> float:
        """The radius of the circle that it sweeps when it turns on the spot."""
        ahead = self.half_length + abs(self.centre)
        return ahead if self.round else math.hypot(ahead, self.half_width)

    @property
    def inscribed(self) -> float:
        """The radius round the turning point that it covers at every heading."""
        return max(min(self.half_width, self.half_length - abs(self.centre)), self.half_width / 4)

    def gaps(self, poses: Floats, points: Floats) -> Floats:
        """From the body at each of k×3 poses to the nearest of n×2 points; negative inside."""
        dx, dy = points[:, 0] - poses[:, :1], points[:, 1] - poses[:, 1:2]
        if self.turns_freely:
            return np.asarray(np.sqrt((dx * dx + dy * dy).min(axis=1)) - self.half_width)
        cos, sin = np.cos(poses[:, 2:]), np.sin(poses[:, 2:])
        x, y = cos * dx + sin * dy - self.centre, cos * dy - sin * dx
        if self.round:
            return np.asarray(np.hypot(x, y).min(axis=1) - self.half_width)
        x, y = np.abs(x) - self.half_length, np.abs(y) - self.half_width
        inside = np.minimum(np.maximum(x, y), 0.0)
        return np.asarray((np.hypot(np.maximum(x, 0.0), np.maximum(y, 0.0)) + inside).min(axis=1))

    def room(self, poses: Floats, clearance: Clearance) -> Floats:
        """From the body at each of k×3 poses to the nearest obstacle of a distance field."""
        if self.turns_freely:
            return clearance(poses[:, :2]) - self.half_width
        x, y, radii = self._discs
        cos, sin = np.cos(poses[:, 2:]), np.sin(poses[:, 2:])
        centres = np.empty((len(poses), len(radii), 2))
        centres[..., 0] = poses[:, :1] + cos * x - sin * y
        centres[..., 1] = poses[:, 1:2] + sin * x + cos * y
        room: Floats = (clearance(centres.reshape(-1, 2)).reshape(-1, len(radii)) - radii).min(1)
        return room

    @cached_property
    def _discs(self) -> Floats:
        """3×n: the x, y and radius of discs that together cover it."""
        if self.round:
            return np.array([[self.centre], [0.0], [self.half_width]])
        radius = min(self.half_length, self.half_width)
        end = np.array([self.half_length - radius, self.half_width - radius])
        count = 1 + math.ceil(4 * end.max() / radius)
        discs = [(x, y, radius) for x, y in np.linspace(-end, end, count)] + [
            (
                a * (self.half_length - share * radius),
                b * (self.half_width - share * radius),
                share * radius,
            )
            for share in _CORNER_DISCS
            for a in (1, -1)
            for b in (1, -1)
        ]
        return np.array([(x + self.centre, y, radius) for x, y, radius in discs]).T
