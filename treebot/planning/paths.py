"""Paths as n×2 arrays of points in metres: measuring, straightening and smoothing them."""

from collections.abc import Callable

import numpy as np

from treebot.geometry import Floats

Clearance = Callable[[Floats], Floats]
"""For each of n×2 points, the metres to the nearest obstacle."""


def distances_along(path: Floats) -> Floats:
    """How far along the path each of its points is."""
    return np.concatenate(([0.0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))))


def length(path: Floats) -> float:
    return float(distances_along(path)[-1])


def resample(path: Floats, spacing: float) -> Floats:
    """The same path as evenly spread points, at most `spacing` apart. Both ends stay."""
    along = distances_along(path)
    marks = np.linspace(0.0, along[-1], max(2, int(np.ceil(along[-1] / spacing)) + 1))
    return np.column_stack([np.interp(marks, along, axis) for axis in path.T])


def straighten(path: Floats, clearance: Clearance, keep: float, spacing: float) -> Floats:
    """The path pulled taut, by short cuts that stay `keep` metres from everything.

    Short cuts are checked every `spacing` metres.
    """

    def is_clear(a: Floats, b: Floats) -> bool:
        steps = np.linspace(0.0, 1.0, int(np.hypot(*(b - a)) / spacing) + 2)[:, None]
        return bool(clearance(a + steps * (b - a)).min() >= keep)

    for _ in range(2):  # once from each end
        points = resample(path, spacing)
        corners, last = [0], len(points) - 1
        while (anchor := corners[-1]) < last:
            seen, hidden, trial = anchor + 1, last + 1, last
            while hidden - seen > 1:
                if is_clear(points[anchor], points[trial]):
                    seen = trial
                else:
                    hidden = trial
                trial = (seen + hidden) // 2
            corners.append(seen)
        path = points[corners[::-1]]
    return path


def smooth(path: Floats, clearance: Clearance, prefer: float, spacing: float) -> Floats:
    """The path with its corners rounded, and eased towards `prefer` metres from everything.

    Both ends stay, and no point that has less room than `prefer` loses any.
    """
    points = resample(path, spacing)
    if len(points) < 3:
        return points
    inner, probe = points[1:-1], spacing / 4
    room = clearance(inner)
    for _ in range(20):
        tangent = points[2:] - points[:-2]
        normal = tangent[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*tangent.T), 1e-9)[:, None]
        moved = (points[2:] + points[:-2]) / 4 + inner / 2
        left, right = clearance(moved + probe * normal), clearance(moved - probe * normal)
        want = np.clip(prefer - (left + right) / 2, 0.0, probe)
        moved += (want * (left - right) / (2 * probe))[:, None] * normal
        gained = clearance(moved)
        better = gained >= np.minimum(room, prefer)
        inner[better], room[better] = moved[better], gained[better]
    return points
