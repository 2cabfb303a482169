"""Following what moves among a scanner's echoes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from treebot.geometry import Floats
from treebot.navigation._costmap import Mover

_APART = 0.25  # metres between echoes of different things
_WIDEST, _NARROWEST = 0.8, 0.3  # metres that a mover is taken to be across
_WINDOW = 1.2  # seconds over which a velocity is measured
_MOVED = 0.18  # metres in that time, which no error of pose or range explains
_CONFIRMATIONS = 3  # scans in a row
_SAME_THING = 0.4  # metres from one scan to the next


@dataclass
class _Track:
    ends: deque[tuple[float, complex, complex, complex]] = field(default_factory=deque)
    """The time; and its first, last and middle echo."""
    middle: complex = 0j
    velocity: Floats | None = None
    confirmed: int = 0


class MoverTracker:
    """A thing moves if both its ends do, and the floor that it left or took is seen to change.

    A new view of a still thing can move its ends, as others hide it, but changes no floor.
    """

    def __init__(self) -> None:
        self._tracks: list[_Track] = []
        self._time = -math.inf

    def observe(
        self, time: float, echoes: Floats, has_changed: Callable[[Floats, Floats], bool]
    ) -> list[Mover]:
        """Take in the n×2 echoes that the map does not explain, in the order of their beams.

        Args:
            has_changed: whether the scans bear out a move from one place to another.
        """
        earlier = self._tracks if time - self._time <= _WINDOW else []
        self._time, self._tracks, movers = time, [], []
        for first, last, face in _things(echoes):
            middle = (first + last) / 2
            gaps = [abs(track.middle - middle) for track in earlier]
            known = gaps and min(gaps) < _SAME_THING
            track = earlier.pop(gaps.index(min(gaps))) if known else _Track()
            self._tracks.append(track)
            track.middle = middle
            track.ends.append((time, first, last, face))
            while track.ends[0][0] < time - _WINDOW:
                track.ends.popleft()
            then, *before = track.ends[0]
            left, right = first - before[0], last - before[1]
            moving = (left * right.conjugate()).real > 0 and min(abs(left), abs(right)) > _MOVED
            if moving and track.confirmed < _CONFIRMATIONS:
                moving = has_changed(_vector(before[2]), _vector(face))
            track.confirmed = track.confirmed + 1 if moving else 0
            moving = track.confirmed >= _CONFIRMATIONS
            if moving:
                track.velocity = _vector((left + right) / 2 / (time - then))
            if track.velocity is not None:
                radius = max(abs(first - last), _NARROWEST) / 2
                movers.append(Mover(_vector(middle), track.velocity, radius, moving))
        return movers


def _vector(point: complex) -> Floats:
    return np.array([point.real, point.imag])


def _things(echoes: Floats) -> list[tuple[complex, complex, complex]]:
    """The two ends and the middle of each run of echoes that is no wider than a person."""
    if len(echoes) < 3:
        return []
    points: list[complex] = np.ascontiguousarray(echoes).view(complex).ravel().tolist()
    # The first is held against the last, since a thing may lie across the end of the sweep.
    firsts = [i for i, point in enumerate(points) if abs(point - points[i - 1]) > _APART] or [0]
    lasts = [*firsts[1:], firsts[0] + len(echoes)]
    runs = [(a, b - 1) for a, b in zip(firsts, lasts, strict=True) if b - a >= 3]
    points += points
    things = [(points[a], points[b], points[(a + b) // 2]) for a, b in runs]
    return [thing for thing in things if abs(thing[0] - thing[1]) < _WIDEST]
