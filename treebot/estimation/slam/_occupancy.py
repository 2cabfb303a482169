"""Drawing keyframes as an occupancy grid."""

from __future__ import annotations

import cmath
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from treebot.errors import InputError
from treebot.estimation.slam._keyframes import Keyframe
from treebot.geometry import Floats, Pose
from treebot.planning.grid import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, Grid

_ECHO_SHARE = 0.3  # a cell is a wall if this share of the scans that reached it ended in it
_MARGIN = 4  # cells of unknown round the map
_GROWTH = 64  # cells to spare when the store must grow
_NEAR = ((8.0, 2), (4.0, 4))  # within so many metres, a scan counts so many times


class Occupancy:
    """Counts for each cell the scans that ended in it and that passed through it.

    A person is outvoted by the scans that saw the same floor empty.
    """

    def __init__(self, resolution: float) -> None:
        self.resolution = resolution
        self._counts = np.zeros((2, 0, 0), np.int32)
        self._corner = np.zeros(2, int)  # the column and row of the store's first cell
        self._drawn = np.empty((0, 3))
        self._grid: Grid | None = None

    def grid(self, keyframes: Sequence[Keyframe], poses: Floats) -> Grid:
        """Draws what is new or has moved. It gives the same object while no cell has changed.

        Raises:
            InputError: the map would be too large.
        """
        count = len(self._drawn)
        moves = np.abs(poses[:count] - self._drawn) @ (1.0, 1.0, 5.0)
        drawn = np.concatenate((self._drawn, poses[count:]))
        for index in np.flatnonzero(moves > self.resolution / 2).tolist():
            self._draw(keyframes[index], drawn[index], -1)
            drawn[index] = poses[index]
            self._draw(keyframes[index], drawn[index], 1)
        for index in range(count, len(poses)):
            self._draw(keyframes[index], drawn[index], 1)
        self._drawn = drawn
        grid, before = self._classified(), self._grid
        if (
            before
            and before.origin == grid.origin
            and np.array_equal(before.occupancy, grid.occupancy)
        ):
            return before
        self._grid = grid
        return grid

    def _draw(self, keyframe: Keyframe, pose: Floats, sign: int) -> None:
        import cv2

        heading = cmath.rect(1 / self.resolution, pose[2])
        place = complex(pose[0], pose[1]) / self.resolution
        outline, echoes, origin = (
            (np.asarray(points, complex) * heading + place).view(float).reshape(-1, 2)
            for points in (keyframe.outline, keyframe.echoes, [keyframe.origin])
        )
        every = np.concatenate((outline, echoes, origin))
        low, high = np.floor(every.min(axis=0)).astype(int), np.floor(every.max(axis=0)).astype(int)
        self._make_room(low, high + 1)
        columns, rows = high + 1 - low
        passed, weights = np.zeros((rows, columns), np.uint8), np.ones((rows, columns), np.uint8)
        cv2.fillPoly(passed, [np.rint((outline - low - 0.5) * 16).astype(np.int32)], (1,), shift=4)
        for metres, weight in _NEAR:
            middle = (origin[0] - low).astype(int).tolist()
            cv2.circle(weights, middle, round(metres / self.resolution), (weight,), -1)
        column, row = (np.floor(echoes).astype(int) - low).T
        passed[row, column] = 0
        left, top = low - self._corner
        ended, crossed = self._counts[:, top : top + rows, left : left + columns]
        ended[row, column] += sign * weights[row, column].astype(np.int32)
        if sign > 0:
            crossed += passed * weights
        else:
            crossed -= passed * weights

    def _make_room(self, low: NDArray[np.int_], high: NDArray[np.int_]) -> None:
        if not self._counts.size:
            self._corner = low
        size = np.array(self._counts.shape[:0:-1])
        before, after = self._corner - low, high - self._corner - size
        before, after = (
            np.where(need > 0, need + _GROWTH + size // 8, 0) for need in (before, after)
        )
        if not (before.any() or after.any()):
            return
        size += before + after
        if size.prod() > MAX_CELLS or size.max() > 32_000:
            cause = f"the map is over the limit of {MAX_CELLS:,} cells of {self.resolution:g} m"
            raise InputError.at(None, cause, "Use a coarser resolution.")
        self._counts = np.pad(self._counts, ((0, 0), (before[1], after[1]), (before[0], after[0])))
        self._corner = self._corner - before

    def _classified(self) -> Grid:
        ended, crossed = self._counts
        seen = (ended | crossed) > 0
        if not seen.any():
            return Grid(np.full((1, 1), UNKNOWN, np.int8), self.resolution)
        rows, columns = np.flatnonzero(seen.any(axis=1)), np.flatnonzero(seen.any(axis=0))
        part = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        occupancy = np.where(seen[part], np.int8(FREE), np.int8(UNKNOWN))
        odds = np.float32(_ECHO_SHARE / (1 - _ECHO_SHARE))
        occupancy[ended[part] > crossed[part] * odds] = OCCUPIED
        corner = self._corner + np.array([columns[0], rows[0]]) - _MARGIN
        x, y = (corner * self.resolution).tolist()
        padded = np.pad(occupancy, _MARGIN, constant_values=UNKNOWN)
        return Grid(padded, self.resolution, Pose(x, y, 0.0))
