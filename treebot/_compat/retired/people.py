"""Following what moves among a scanner's echoes, and giving way to it."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from treebot.geometry import Floats
from treebot.planning.paths import distances_along

RADIUS = 0.25
"""Of a person, in metres."""
_APART = 0.25  # metres between echoes of different things
_WIDEST = 0.8
_WINDOW = 1.2  # seconds over which a velocity is measured
_MOVED = 0.18  # metres in that time, which no error of pose or range explains
_FORESIGHT = 4.0  # seconds
_SAME_TIME = 1.2  # seconds within which two passings of one spot are a near miss


class Walker(NamedTuple):
    position: Floats
    velocity: Floats


@dataclass
class _Track:
    ends: deque[tuple[float, complex, complex]] = field(default_factory=deque)
    velocity: Floats | None = None
    """As it was when the thing last moved."""

    @property
    def middle(self) -> complex:
        _, first, last = self.ends[-1]
        return (first + last) / 2


class WalkerTracker:
    """A thing moves if both its ends do: a new view of a still one moves at most one of them."""

    def __init__(self) -> None:
        self.walkers: list[Walker] = []
        self.people: list[Walker] = []
        """Each thing that has moved, with its last velocity, even if it now stands."""
        self.vanished: deque[tuple[float, Walker]] = deque(maxlen=32)
        """When and where each was last made out. Two who stand together look like furniture."""
        self._tracks: list[_Track] = []
        self._time = -math.inf

    def observe(self, time: float, echoes: Floats) -> None:
        """Take in the n×2 echoes that the map does not explain, in the order of their beams."""
        if time <= self._time:  # another leaf has passed this scan on already
            return
        if time - self._time > _WINDOW:
            self._tracks = []
        self._time = time
        earlier, self._tracks, self.walkers, self.people = self._tracks, [], [], []
        for first, last in _things(echoes):
            middle = (first + last) / 2
            gaps = [abs(track.middle - middle) for track in earlier]
            known = gaps and min(gaps) < 0.4
            track = earlier.pop(gaps.index(min(gaps))) if known else _Track()
            track.ends.append((time, first, last))
            while track.ends[0][0] < time - _WINDOW:
                track.ends.popleft()
            self._tracks.append(track)
            then, *before = track.ends[0]
            left, right = first - before[0], last - before[1]
            if (left * right.conjugate()).real > 0 and min(abs(left), abs(right)) > _MOVED:
                track.velocity = _vector((left + right) / 2 / (time - then))
                self.walkers.append(Walker(_vector(middle), track.velocity))
            if track.velocity is not None:
                self.people.append(Walker(_vector(middle), track.velocity))
        for track in earlier:
            if track.velocity is not None:
                self.vanished.append((time, Walker(_vector(track.middle), track.velocity)))


def _vector(point: complex) -> Floats:
    return np.array([point.real, point.imag])


def _things(echoes: Floats) -> list[tuple[complex, complex]]:
    """The two ends of each run of echoes that is no wider than a person."""
    if len(echoes) < 3:
        return []
    points: list[complex] = np.ascontiguousarray(echoes).view(complex).ravel().tolist()
    # The first is held against the last, since a thing may lie across the end of the sweep.
    firsts = [i for i, point in enumerate(points) if abs(point - points[i - 1]) > _APART] or [0]
    lasts = [*firsts[1:], firsts[0] + len(echoes)]
    runs = [(a, (b - 1) % len(echoes)) for a, b in zip(firsts, lasts, strict=True) if b - a >= 3]
    return [(points[a], points[b]) for a, b in runs if abs(points[a] - points[b]) < _WIDEST]


def room_before_crossing(walkers: list[Walker], path: Floats, speed: float, berth: float) -> float:
    """Metres along `path` at which to stop for someone who would cross it as the robot got there.

    It is infinite if no one would, or if the robot is in their way already and had better go on.

    Args:
        berth: from the turning point to a person's side, at the least.
    """
    along, room = distances_along(path), math.inf
    if len(path) < 2:
        return room
    for position, velocity in walkers:
        pace = math.hypot(*velocity)
        offsets = path - position
        when = np.clip(offsets.dot(velocity) / pace**2, 0.0, _FORESIGHT)
        aside = np.hypot(*(offsets - when[:, None] * velocity).T)
        slack = _SAME_TIME + (berth + RADIUS) / pace
        meets = (aside < berth + RADIUS) & (np.abs(when - along / speed) < slack) & (when > 0)
        if meets.any() and aside[0] > RADIUS + berth / 2:
            at = int(meets.argmax())
            east, north = path[min(at + 1, len(path) - 1)] - path[max(at - 1, 0)]
            if abs(east * velocity[1] - north * velocity[0]) > 0.5 * pace * math.hypot(east, north):
                room = min(room, along[(aside < berth + 2 * RADIUS).argmax()])
    return float(room)
