"""Undoing a sensor's lookup table, which turns what it measures into what it reports."""

import math
from collections.abc import Sequence

import numpy as np

from treebot.errors import DeviceError

_SIGMAS = 4


class Lookup:
    """From (measured, reported, relative noise) triples in one flat list; none is no change."""

    def __init__(self, sensor: str, table: Sequence[float]) -> None:
        rows = np.array(table, dtype=float).reshape(-1, 3)
        self._rows = rows
        if not len(rows):
            return
        slopes = np.sign(np.diff(rows[:, 1]))
        if not slopes.any():
            raise DeviceError(f"'{sensor}' reports one value whatever it measures. Fix its table.")
        # A Sharp sensor's output peaks close up, and some level off: take the last steady stretch.
        end = int(np.flatnonzero(slopes)[-1])
        start = end
        while start and slopes[start - 1] == slopes[end]:
            start -= 1
        self._direction = int(slopes[end])
        self._rows = rows[start : end + 2][:: self._direction]
        _, far, noise = rows[end + 1]
        self._clear = self._direction * far - _SIGMAS * abs(noise * far)

    def measured(self, reported: float) -> float:
        if not len(self._rows):
            return reported
        return float(np.interp(reported, self._rows[:, 1], self._rows[:, 0]))

    def distance(self, reported: float) -> float:
        """Metres; `inf` for the table's last row, or what its noise could have made of that."""
        if len(self._rows) and self._direction * reported >= self._clear:
            return math.inf
        return self.measured(reported)
