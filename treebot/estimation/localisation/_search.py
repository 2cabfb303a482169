"""Searching the whole map for the places where some sweeps could have been taken."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from treebot.estimation.localisation._correlation import (
    FULL_SCORE,
    closeness,
    correlate,
    spread_out,
)
from treebot.estimation.localisation._hypotheses import Hypotheses, pose_after
from treebot.estimation.localisation._odometry import Motion
from treebot.estimation.localisation._surfaces import GridSurfaces, pooled
from treebot.estimation.localisation._sweeps import Points, Sweep
from treebot.geometry import Floats

_CELL = 0.15  # metres between the positions tried, on a map of ordinary size
_MOST_CELLS = 400_000
_HEADINGS = 120
_REACH = 10.0  # an echo from further away moves too far between two headings


class MapSearch:
    def __init__(self, surfaces: GridSurfaces) -> None:
        self._surfaces = surfaces
        least = math.ceil(math.sqrt(surfaces.walls.size / _MOST_CELLS))
        self._factor = factor = max(round(_CELL / surfaces.cell), least)
        self.cell = surfaces.cell * factor
        self._floor = pooled(surfaces.floor, factor)
        distances = np.pad(surfaces.distances, (0, factor), mode="edge")
        rows, columns = self._floor.shape
        middles = distances[factor // 2 :: factor, factor // 2 :: factor][:rows, :columns]
        self._on_wall = closeness(np.abs(middles), 1.2 * self.cell)
        self._in_the_open = (self._floor * (FULL_SCORE // 2)).astype(np.int16)

    def candidates(
        self, sweeps: Sequence[Sweep], calibration: Hypotheses, most: int, jitter: float
    ) -> Floats:
        """Up to `most`×3 poses at the first sweep, the likeliest first.

        `jitter`, from 0 to 1, shifts the headings tried, so that two searches miss different poses.
        """
        echoes, passed = _pattern(sweeps, calibration)
        echoes = spread_out(
            echoes[np.abs(echoes) < max(_REACH, _median_range(echoes))], self.cell, 100
        )
        passed = spread_out(passed[np.abs(passed) < _REACH], 2 * self.cell, 50)
        if len(echoes) < 3:
            return np.empty((0, 3))
        layers = [(self._on_wall, echoes / self.cell), (self._in_the_open, passed / self.cell)]
        yaws = (np.arange(_HEADINGS) + jitter) * math.tau / _HEADINGS
        peaks = correlate(layers, yaws, self._floor, most)
        fine = peaks.cells * self._factor + (self._factor // 2) * (1 + 1j)
        places = self._surfaces.to_points(fine)
        return np.column_stack((places.real, places.imag, peaks.yaws + self._surfaces.yaw))


def _median_range(echoes: Points) -> float:
    return float(np.median(np.abs(echoes))) if len(echoes) else 0.0


def _pattern(sweeps: Sequence[Sweep], calibration: Hypotheses) -> tuple[Points, Points]:
    """The echoes, and points that their beams passed through, in the frame of the first sweep."""
    mean = [0.0, 0.0, 0.0, *calibration.means[0, 3:].tolist()]
    echoes, passed, last = [], [], sweeps[0].reckoned
    for sweep in sweeps:
        mean[:3] = pose_after(mean, Motion.between(last, sweep.reckoned))
        last, heard = sweep.reckoned, np.isfinite(sweep.ranges)
        heading = cmath.rect(1.0, mean[2])
        origins = complex(*mean[:2]) + sweep.origins[heard] * heading
        beams = sweep.directions[heard] * sweep.ranges[heard] * heading
        echoes.append(origins + beams)
        passed += [origins + beams * share for share in (0.4, 0.75)]
    return np.concatenate(echoes), np.concatenate(passed)
