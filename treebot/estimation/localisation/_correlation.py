"""Correlative matching: trying a pattern of echoes at every position and heading of a region."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._sweeps import Points
from treebot.geometry import Floats
from treebot.planning.grid import Mask

Scores = NDArray[np.int16]
FULL_SCORE = 100
"""What an echo scores on a wall. With at most 300 points, a sum fits in 16 bits."""


class Peaks(NamedTuple):
    """Local maxima of the score, the best first."""

    cells: Points
    """Column + i·row."""
    yaws: Floats
    scores: Floats


def closeness(distances: NDArray[np.float32], tolerance: float) -> Scores:
    """The score of an echo in each cell, given the cell's distance from a wall."""
    return np.asarray(FULL_SCORE * np.exp(-0.5 * np.square(distances / tolerance)), np.int16)


def spread_out(points: Points, spacing: float, most: int) -> Points:
    """At most `most` of the points, with no two in one square of side `spacing`."""
    first = np.sort(np.unique(np.round(points / spacing), return_index=True)[1])
    count = min(most, len(first))
    return points[first[np.arange(count) * len(first) // max(count, 1)]]


def correlate(
    layers: list[tuple[Scores, Points]],
    yaws: Floats,
    allowed: Mask,
    most: int,
    corner: tuple[int, int] = (0, 0),
) -> Peaks:
    """The `most` best poses of a pattern, by the sum of the scores under its points.

    Args:
        layers: images of scores, each with the points that read it, in cells from the robot.
        yaws: the headings to try, in order.
        allowed: where the robot may stand, in a window whose first row and column is `corner`.
    """
    import cv2

    margin = 2 + int(max(np.abs(points).max(initial=0) for _, points in layers))
    rows, columns = allowed.shape
    images = [_window(image, corner, allowed.shape, margin) for image, _ in layers]
    totals = np.zeros((len(yaws), rows, columns), np.int16)
    for total, yaw in zip(totals, yaws, strict=True):
        for image, (_, points) in zip(images, layers, strict=True):
            turned = np.rint(points * np.exp(1j * yaw)) + margin * (1 + 1j)
            for column, row in turned.view(float).astype(int).reshape(-1, 2).tolist():
                total += image[row : row + rows, column : column + columns]
    totals *= allowed
    found = []
    for index, total in enumerate(totals):
        around = cv2.dilate(totals[max(index - 1, 0) : index + 2].max(axis=0), np.ones((3, 3)))
        # Of a plateau, as along a corridor, every cell is kept.
        cells = np.flatnonzero((total >= around) & (total > 0))
        found.append(cells + index * total.size)
    flat = np.concatenate(found)
    best = flat[np.argsort(-totals.ravel()[flat], kind="stable")[:most]]
    turn, row, column = np.unravel_index(best, totals.shape)
    places = (column + corner[1]) + 1j * (row + corner[0])
    return Peaks(places, yaws[turn], totals.ravel()[best].astype(float))


def _window(image: Scores, corner: tuple[int, int], shape: tuple[int, ...], margin: int) -> Scores:
    """A part of `image` with a margin all round, which is zero beyond the image's edge."""
    window = np.zeros((shape[0] + 2 * margin, shape[1] + 2 * margin), np.int16)
    top, left = corner[0] - margin, corner[1] - margin
    row, column = max(top, 0), max(left, 0)
    part = image[row : max(top + window.shape[0], 0), column : max(left + window.shape[1], 0)]
    window[row - top :, column - left :][: part.shape[0], : part.shape[1]] = part
    return window
