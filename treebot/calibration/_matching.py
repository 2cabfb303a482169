"""How the lidar moved from one scan to another, by the scans alone.

Echoes are paired by bearing and not by nearness, so that noise in their ranges does not hold a
match to its first guess. All pairs of scans are matched at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.calibration._drive import Trajectory, View
from treebot.estimation.localisation._sweeps import Points
from treebot.geometry import Floats

_BATCH = 100  # pairs
_LEAST_OVERLAP = 0.3
_USED = 140  # echoes of each scan
_GATES = (0.15, 0.1, 0.06, 0.03, 0.015, 0.005, 0.0, 0.0)
"""Metres by which the guess may still be wrong, in each round."""
_SPAN = 0.05  # metres each side of an echo. More would round corners, the more from further off
_ROUGHNESS = 0.004  # metres: no wall is taken to be flatter
_DAMPING = np.diag([10.0, 10.0, 10.0, 1.0])
_APART = 10.0  # radians between the bearings of one scan and of the next, in a sorted list


class Matches(NamedTuple):
    starts: Floats
    ends: Floats
    """The times of the two scans."""
    motions: Floats
    """n×4: the shift in x and y, the turn, and the duration of a sweep."""
    covariances: Floats
    overlaps: Floats
    """The share of the later scan's echoes that lie on the earlier one's surfaces."""

    @property
    def sound(self) -> NDArray[np.bool_]:
        """Which have enough overlap to be believed."""
        return self.overlaps > _LEAST_OVERLAP

    def only(self, kept: NDArray[np.bool_]) -> Matches:
        return Matches._make(each[kept] for each in self)

    def chained(self) -> Matches:
        """Those that follow on from the first, each beginning where the last one ends."""
        kept, index = np.zeros(len(self.starts), bool), 0
        while index < len(kept):
            kept[index], index = True, int(np.searchsorted(self.starts, self.ends[index]))
        return self.only(kept)


class Lidar(NamedTuple):
    """What is believed of it so far."""

    path: Trajectory
    """On the clock of its own stamps."""
    sweep: float
    """Seconds from its rightmost beam to its leftmost."""
    noise: tuple[float, float]
    """σ at no range, and what each metre adds."""
    reach: float


def match(
    views: Sequence[View], pairs: NDArray[np.intp], lidar: Lidar, *, roughly: bool
) -> Matches:
    """`pairs` is n×2, of numbers of views. `roughly`, the lidar's path may be a decimetre out."""
    batches = []
    for first in range(0, len(pairs), _BATCH):
        needed, numbers = np.unique(pairs[first : first + _BATCH], return_inverse=True)
        surfaces = _Surfaces([views[each] for each in needed], lidar)
        gates = _GATES if roughly else _GATES[2:]
        earlier, later = numbers.reshape(-1, 2).T
        batches.append(_matched(surfaces, earlier, later, lidar, gates))
    return Matches._make(np.concatenate(each) for each in zip(*batches, strict=True))


class _Surfaces:
    """The echoes of some scans, each moved onto the line through its neighbours."""

    def __init__(self, views: Sequence[View], lidar: Lidar) -> None:
        self.counts = np.array([len(view.echoes) for view in views])
        self.times = np.array([view.time for view in views])
        scans = np.repeat(np.arange(len(views)), self.counts)
        echoes, drifts = _without_skew(views, lidar, scans)
        keys = np.angle(echoes) + _APART * scans
        order = np.argsort(keys)
        self.keys, echoes, self.drifts = keys[order], echoes[order], drifts[order]
        ranges = np.maximum(np.abs(echoes), 1e-3)
        beams = echoes / ranges
        self.spacing = float(np.median(np.diff(self.keys)))
        sigmas = lidar.noise[0] + lidar.noise[1] * ranges
        width = np.clip(_SPAN / ranges, 2.4 * self.spacing, 0.3)
        first, last = np.searchsorted(self.keys, [self.keys - width, self.keys + width])
        sums = np.zeros((3, len(ranges) + 1), complex)
        np.cumsum([beams / ranges, beams**2, ranges**-2], axis=1, out=sums[:, 1:])
        # On a line, 1/range is a sum of the cosine and the sine of the bearing.
        (along, squares, nearness), count = sums[:, last] - sums[:, first], last - first
        lines = 2 * (count * along - squares * along.conj())
        lines /= np.maximum(count**2 - np.abs(squares) ** 2, 1e-9)
        self.normals: Points = lines / np.maximum(np.abs(lines), 1e-9)
        facing = (self.normals * beams.conj()).real
        self.points: Points = beams / np.maximum((lines * beams.conj()).real, 1e-3)
        self.usable = (count >= 3) & (facing > 0.2) & (np.abs(self.points) < lidar.reach)
        misfit = (nearness - lines * along.conj()).real * ranges**4 / np.maximum(count - 2, 1)
        bent = np.maximum(misfit - 2 * sigmas**2, 0) * facing**2 + _ROUGHNESS**2
        self.noise = (sigmas * facing) ** 2 + bent
        """The variance of one echo, across its surface."""
        self.scatter = (sigmas * facing) ** 2 / count + bent
        """That of its point."""

    def nearest(
        self, points: Points, scans: NDArray[np.intp]
    ) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """For each row of `points`, the echoes of its scan at their bearings, and if there are."""
        keys = np.angle(points) + _APART * scans[:, None]
        found = np.searchsorted(self.keys, keys - self.spacing / 2).clip(0, len(self.keys) - 1)
        return found, (np.abs(self.keys[found] - keys) < 2 * self.spacing) & self.usable[found]


def _without_skew(views: Sequence[View], lidar: Lidar, scans: NDArray[np.intp]) -> list[Points]:
    """Each echo as seen at its scan's time, and how it moves with the duration of a sweep."""
    echoes = np.concatenate([view.echoes for view in views]).astype(complex)
    phases = np.concatenate([view.phases for view in views]).astype(float)
    times = np.array([view.time for view in views])[scans]
    placed, nudge = [], 0.02
    for sweep in (lidar.sweep, lidar.sweep + nudge):
        shifts, turns = lidar.path.between(times, times + phases * sweep)
        placed.append(shifts + echoes * np.exp(1j * turns))
    return [placed[0], (placed[1] - placed[0]) / nudge]


def _matched(
    surfaces: _Surfaces,
    earlier: NDArray[np.intp],
    later: NDArray[np.intp],
    lidar: Lidar,
    gates: Sequence[float],
) -> Matches:
    starts, ends, counts = (
        surfaces.times[earlier],
        surfaces.times[later],
        surfaces.counts[later, None],
    )
    used = np.cumsum(surfaces.counts)[later, None] - counts + np.arange(_USED) * counts // _USED
    guesses = lidar.path.motions(starts, ends, lidar.sweep)
    motions = guesses.copy()
    for gate in gates:
        heading = np.exp(1j * motions[:, 2:3])
        arms, facing = surfaces.points[used] * heading, surfaces.normals[used] * heading
        points = arms + (motions[:, :1] + 1j * motions[:, 1:2])
        found, paired = surfaces.nearest(points, earlier)
        normals, apart = surfaces.normals[found], points - surfaces.points[found]
        errors = (apart * normals.conj()).real
        paired &= surfaces.usable[used] & ((facing * normals.conj()).real > 0.7)
        paired &= np.abs(apart) < 0.3 + 4 * gate + 0.05 * np.abs(points)
        slack = gate**2 * (1 + np.abs(arms) ** 2 / 9)
        surprise = errors**2 / (surfaces.scatter[used] + surfaces.scatter[found] + slack)
        weights = paired * counts / _USED / (surfaces.noise[used] + surfaces.noise[found] + slack)
        weights /= (1 + surprise / 9) ** 2
        drifts = surfaces.drifts[used] * heading - surfaces.drifts[found]
        slopes = _slopes(normals, arms, drifts)
        weighted = (slopes * weights[..., None]).transpose(0, 2, 1)
        pulls = weighted @ errors[..., None] + _DAMPING @ (motions - guesses)[..., None]
        stiffness = weighted @ slopes + _DAMPING
        motions[:, :3] -= np.linalg.solve(stiffness[:, :3, :3], pulls[:, :3])[..., 0]
    # Noise in the normals would pass for a hold along a bare wall. The two scans' is independent.
    information = weighted @ _slopes(facing, arms, drifts)
    sizes, axes = np.linalg.eigh((information + information.transpose(0, 2, 1)) / 2)
    information = (axes * np.maximum(sizes, 0)[:, None]) @ axes.transpose(0, 2, 1)
    covariances = np.linalg.inv(information + _DAMPING)
    pulls -= stiffness[..., :3] @ np.linalg.solve(stiffness[:, :3, :3], pulls[:, :3])
    motions -= (covariances @ pulls)[..., 0]
    overlaps = (paired & (surprise < 9)).sum(axis=1) / (surfaces.usable[used].sum(axis=1) + 1)
    return Matches(starts, ends, motions, covariances, overlaps)


def _slopes(normals: Points, arms: Points, drifts: Points) -> Floats:
    """How each error changes with each of the four numbers of a motion."""
    turning, sweeping = (1j * arms * normals.conj()).real, (drifts * normals.conj()).real
    return np.stack((normals.real, normals.imag, turning, sweeping), axis=-1)
