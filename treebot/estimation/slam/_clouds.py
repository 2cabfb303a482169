"""Echoes with the normals of the surfaces that they lie on, and matching against them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._sweeps import Points
from treebot.geometry import Floats

SPACING = 0.1
"""Metres between the points of a cloud."""
UNMATCHED = 9.0
"""The offset of an echo that is near no surface."""
_REACH = 0.6  # the furthest that an echo is paired with a point
_OVERHANG = 0.2  # how far a surface is taken to run on past its last point


class Cloud:
    def __init__(self, points: Points, normals: Points, weights: Floats) -> None:
        self.points = points
        self.normals = normals
        """Of unit length, and facing the side from which the surface was seen."""
        self.weights = weights
        """Larger for a point that was seen from nearer, or more often."""

    def __len__(self) -> int:
        return len(self.points)

    @classmethod
    def of_echoes(cls, ends: Points, origin: complex) -> Cloud:
        """From a scan's echoes in order. Each normal comes from a line through its neighbours."""
        ranges = np.abs(ends - origin)
        gaps = np.abs(ends[1:] - ends[:-1])
        surface = np.concatenate(([0], np.cumsum(gaps > 0.12 + 0.06 * ranges[1:])))
        # Neighbours are chosen by bearing, which noise in the range does not disturb.
        beams = (ends - origin) / ranges
        across = np.abs(beams[1:] - beams[:-1]) * ranges[1:]
        along = np.concatenate(([0.0], np.cumsum(np.maximum(across, 0.4 * gaps)))) + 100 * surface
        radius, index = 0.08 + 0.025 * ranges, np.arange(len(ends))
        first = np.searchsorted(along, along - radius)
        last = np.searchsorted(along, along + radius, side="right")
        sums = np.zeros((2, len(ends) + 1), complex)
        sums[:, 1:] = np.cumsum((ends, ends * ends), axis=1)
        mean, square = (sums[:, last] - sums[:, first]) / (last - first)
        tangents = np.sqrt(square - mean * mean)
        alone = (last - first < 2) | (np.abs(tangents) < 1e-3)
        normals = np.where(alone, -beams, 1j * tangents / (np.abs(tangents) + 1e-12))
        normals *= np.where((normals * beams.conj()).real > 0, -1, 1)
        # A lone echo may be a chair leg, or a wall met so obliquely that its normal is unknown.
        kept = index[~alone | (ranges < 1.5)]
        weights = 1 / (1 + np.square(ranges / 4))
        return cls(ends[kept], normals[kept], weights[kept]).averaged(capped=True)

    @classmethod
    def joined(cls, clouds: Sequence[Cloud], poses: Floats) -> Cloud:
        """Each cloud placed at its pose, with every point kept."""
        counts = [len(cloud) for cloud in clouds]
        headings = np.repeat(np.exp(1j * poses[:, 2]), counts)
        places = np.repeat(poses[:, 0] + 1j * poses[:, 1], counts)
        return cls(
            np.concatenate([cloud.points for cloud in clouds]) * headings + places,
            np.concatenate([cloud.normals for cloud in clouds]) * headings,
            np.concatenate([cloud.weights for cloud in clouds]),
        )

    def patches(self, size: float, shift: float = 0.0) -> NDArray[np.intp]:
        """For each point, the number of its patch: one side of a surface within one square."""
        scaled = self.points / size + shift * (1 + 1j)
        side = np.floor(np.angle(self.normals) * (2 / np.pi) + 0.5 + shift / 2) % 4
        keys = (np.floor(scaled.real) * 4e6 + np.floor(scaled.imag)) * 4 + side
        return np.unique(keys, return_inverse=True)[1]

    def averaged(self, *, capped: bool = False) -> Cloud:
        """One point for each patch. If `capped`, its weight is the mean and not the sum."""
        patch = self.patches(SPACING)
        weights = np.asarray(np.bincount(patch, self.weights), float)
        points = summed(patch, self.points * self.weights) / weights
        normals = summed(patch, self.normals * self.weights)
        weights = weights / np.bincount(patch) if capped else weights
        return Cloud(points, normals / np.abs(normals), weights)

    def offsets(self, points: Points, directions: Points) -> tuple[Floats, Points]:
        """The `Offsets` of scan matching."""
        if not len(self):
            return np.full(points.shape, UNMATCHED), np.zeros_like(points)
        found = self._tree.query(_columns(points), distance_upper_bound=_REACH)[1]
        found = found.reshape(points.shape)
        nearest = np.minimum(found, len(self) - 1)
        normals = self.normals[nearest]
        gaps = (points - self.points[nearest]) * normals.conj()
        facing = (normals * directions.conj()).real < 0.15
        paired = (found == nearest) & facing & (np.abs(gaps.imag) < _OVERHANG)
        return np.where(paired, gaps.real, UNMATCHED), normals * paired

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(_columns(self.points), balanced_tree=False, compact_nodes=False)


def summed(groups: NDArray[np.intp], values: Points) -> Points:
    """The sum of the values in each group."""
    return np.bincount(groups, values.real) + 1j * np.bincount(groups, values.imag)


def _columns(points: Points) -> Floats:
    return np.ascontiguousarray(points).view(np.float64).reshape(-1, 2)
