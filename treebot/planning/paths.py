"""Paths as n×2 arrays of points in metres: measuring, straightening and smoothing them."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from treebot.geometry import Floats

Clearance = Callable[[Floats], Floats]
"""For each of n×2 points, the metres to the nearest obstacle."""


def distances_along(path: Floats) -> Floats:
    """How far along the path each of its points is."""
    legs, along = path[1:] - path[:-1], np.zeros(len(path))
    along[1:] = np.hypot(legs[:, 0], legs[:, 1]).cumsum()
    return along


def length(path: Floats) -> float:
    return float(distances_along(path)[-1])


def resample(path: Floats, spacing: float) -> Floats:
    """The same path as evenly spread points, at most `spacing` apart. Both ends stay."""
    along = distances_along(path)
    marks = _evenly(along.item(-1), max(2, math.ceil(along[-1] / spacing) + 1))
    return np.column_stack([np.interp(marks, along, axis) for axis in path.T])


def _evenly(end: float, count: int) -> Floats:
    """`np.linspace` from zero, without the overhead that dominates short lines."""
    marks: Floats = np.arange(count, dtype=np.float64) * (end / (count - 1))
    marks[-1] = end
    return marks


def straighten(path: Floats, clearance: Clearance, keep: float, spacing: float) -> Floats:
    """The path pulled taut, by short cuts that stay `keep` metres from everything.

    Short cuts are checked every `spacing` metres.
    """

    def is_clear(a: Floats, b: Floats) -> bool:
        leg = b - a
        steps = _evenly(1.0, int(np.hypot(leg[0], leg[1]) / spacing) + 2)[:, None]
        return bool(clearance(a + steps * leg).min() >= keep)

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
    after, before, leftwards = points[2:], points[:-2], np.array([-1.0, 1.0])
    for _ in range(20):
        tangent = after - before
        span = np.maximum(np.hypot(tangent[:, :1], tangent[:, 1:]), 1e-9)
        normal = tangent[:, ::-1] * leftwards / span
        moved, aside = (after + before) / 4 + inner / 2, probe * normal
        sides = clearance(np.concatenate((moved + aside, moved - aside)))
        left, right = sides[: len(moved)], sides[len(moved) :]
        want = np.minimum(np.maximum(prefer - (left + right) / 2, 0.0), probe)
        moved += (want * (left - right) / (2 * probe))[:, None] * normal
        gained = clearance(moved)
        better = gained >= np.minimum(room, prefer)
        np.copyto(inner, moved, where=better[:, None])
        np.copyto(room, gained, where=better)
    return points


def split_at_cusps(path: Floats, scale: float) -> list[Floats]:
    """The path in pieces, cut wherever it turns back on itself within `scale` metres."""
    along = distances_along(path)
    before, after = (
        np.column_stack([np.interp(along + shift, along, axis) for axis in path.T]) - path
        for shift in (-scale / 2, scale / 2)
    )
    lengths = np.hypot(*before.T) * np.hypot(*after.T)
    sharpness = (before * after).sum(axis=1) / np.maximum(lengths, 1e-12)  # 1 for an about-turn
    cuts = [0]
    for index in np.flatnonzero(sharpness > 0.1).tolist():
        if len(cuts) > 1 and along[index] - along[cuts[-1]] < scale / 2:
            cuts[-1] = max(cuts[-1], index, key=lambda each: sharpness[each])
        else:
            cuts.append(index)
    return [path[a : b + 1] for a, b in zip(cuts, [*cuts[1:], len(path) - 1], strict=True)]


def joined(path: Floats, position: Sequence[float], reach: float) -> Floats:
    """`path` for a robot at `position`: with a first piece that leads to it, if it is far off."""
    near = math.dist(path[0], position[:2]) <= reach
    return path if near else np.vstack((position[:2], path))
