"""Matching one cloud to another when their relative pose is only roughly known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treebot.devices.ranges import Scan
from treebot.estimation.localisation._correlation import (
    FULL_SCORE,
    closeness,
    correlate,
    spread_out,
)
from treebot.estimation.localisation._hypotheses import SIZE, Hypotheses
from treebot.estimation.localisation._matching import align
from treebot.estimation.localisation._odometry import Reckoned
from treebot.estimation.localisation._sweeps import Points, Sweep
from treebot.estimation.slam._clouds import Cloud
from treebot.estimation.slam._keyframes import Keyframe
from treebot.geometry import Floats, Pose
from treebot.planning.grid import distances_from

_CELL = 0.15
_RANGE = 12.0  # metres from the robot within which points take part
_ON_SURFACE = 0.07
# `align` takes a sweep, so a cloud is passed as one with no scan, taken at rest.
_NO_SCAN = Scan(0.0, np.empty(0), np.empty((0, 3))), Reckoned(0.0, 0j, 0.0, 0.0, 0.0, 0.0)


class Match(NamedTuple):
    pose: Pose
    information: Floats
    """3×3, along the target's axes."""
    overlap: float
    """The share of the points that lie on the target's surfaces."""
    conflict: float
    """Points where the target saw open floor, for each one that lies on a surface."""


class Submap:
    """Some keyframes that agree with each other, as a target for matching."""

    def __init__(self, keyframes: Sequence[Keyframe], poses: Floats, around: Pose, reach: float):
        """It can be matched from poses within `reach` metres of `around`."""
        import cv2

        self.cloud = Cloud.joined([each.cloud for each in keyframes], poses).averaged()
        middle, half = complex(around.x, around.y), math.ceil((_RANGE + reach) / _CELL)
        self._corner, self._middle = middle - half * _CELL * (1 + 1j), half
        self._shape = 2 * half + 1, 2 * half + 1
        walls, floor = np.zeros(self._shape, bool), np.zeros(self._shape, np.uint8)
        walls[self._cells(self.cloud.points)] = True
        walls[0], walls[-1], walls[:, 0], walls[:, -1] = False, False, False, False
        for keyframe, (x, y, yaw) in list(zip(keyframes, poses, strict=True))[::2]:
            outline = (keyframe.outline * np.exp(1j * yaw) + complex(x, y) - self._corner) / _CELL
            corners = np.rint(outline.astype(complex).view(float)).astype(np.int32)
            cv2.fillPoly(floor, [corners.reshape(-1, 2)], (1,))
        self._distances = np.maximum(distances_from(walls, _CELL), 0)
        inner = cv2.erode(floor, np.ones((3, 3), np.uint8)) > 0
        self._open = inner & (self._distances > 1.2 * _CELL)

    def _cells(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        cells, last = (points - self._corner) / _CELL, self._shape[0] - 1
        rows, columns = np.rint(cells.imag).clip(0, last), np.rint(cells.real).clip(0, last)
        return rows.astype(int), columns.astype(int)

    def refine(self, cloud: Cloud, guesses: Sequence[Pose]) -> list[Match]:
        """The match that each guess leads to, if it is within about 30 cm."""
        near = np.flatnonzero(np.abs(cloud.points) < _RANGE)
        near = near[:: max(1, len(near) // 200)]
        if len(near) < 15:
            return []
        points, towards = cloud.points[near], -cloud.normals[near]
        zeros = np.zeros(len(near))
        sweep = Sweep(*_NO_SCAN, points, towards, zeros, zeros, 0j, 0.0, 0.0)
        blank = Hypotheses(np.zeros((1, SIZE)), np.zeros((1, SIZE, SIZE)))
        prior = blank.placed(np.array(guesses), 0.12, 0.03)
        sigmas, worth = 0.025 + 0.004 * np.abs(points), min(1.0, 40 / len(near))
        found = align(prior, sweep, points, self.cloud.offsets, sigmas, worth=worth, reach=0.1)
        on_surface = (np.abs(found.offsets) < _ON_SURFACE).sum(axis=1)
        in_the_open = self._open[self._cells(found.ends)].sum(axis=1)
        overlaps, conflicts = on_surface / len(near), in_the_open / np.maximum(on_surface, 1)
        return [
            Match(found.hypotheses[k : k + 1].pose, found.information[k], overlaps[k], conflicts[k])
            for k in range(len(guesses))
        ]

    def search(self, cloud: Cloud, yaw: float, radius: float, turn: float) -> list[Match]:
        """The best few matches within `radius` of the middle and `turn` of `yaw`, best first."""
        points = spread_out(cloud.points[np.abs(cloud.points) < _RANGE], 1.5 * _CELL, 120)
        if len(points) < 10:
            return []
        scores = closeness(self._distances, 0.8 * _CELL) - self._open * np.int16(FULL_SCORE // 2)
        half, steps = math.ceil(radius / _CELL), math.ceil(turn / 0.03)
        allowed = np.ones((2 * half + 1, 2 * half + 1), bool)
        yaws, corner = yaw + 0.03 * np.arange(-steps, steps + 1), self._middle - half
        peaks = correlate([(scores, points / _CELL)], yaws, allowed, 30, (corner, corner))
        guesses: list[Pose] = []
        for cell, heading, score in zip(*peaks, strict=True):
            place = self._corner + cell * _CELL
            guess = Pose(place.real, place.imag, heading)
            if score > 0.7 * peaks.scores[0] and not any(alike(guess, g, 0.4) for g in guesses):
                guesses.append(guess)
        matches = self.refine(cloud, guesses[:4]) if guesses else []
        return sorted(matches, key=merit, reverse=True)


def merit(match: Match) -> float:
    return match.overlap * (1 - match.conflict)


def alike(first: Pose, second: Pose, metres: float) -> bool:
    """Whether two poses are within `metres`, and a quarter as many radians."""
    gap = first.relative(second)
    return math.hypot(gap.x, gap.y) < metres and abs(gap.yaw) < metres / 4


def is_pinned(information: Floats) -> bool:
    """Whether a match fixes the position both ways, as one in a bare corridor does not."""
    return bool(np.linalg.eigvalsh(information[:2, :2])[0] > 1 / 0.03**2)
