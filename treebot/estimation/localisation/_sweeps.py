"""Choosing the scans that are worth matching, and placing each on the odometry at its stamp."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from treebot.devices.ranges import RangesSpec, Scan
from treebot.estimation.localisation._odometry import DeadReckoning, Motion, Reckoned
from treebot.geometry import Floats

Points = NDArray[np.complex128]

_LEAST_SCANNER_BEAMS = 30
_RECHECK = 0.5  # seconds after which a scan is looked at, however little the robot has moved


@dataclass(frozen=True)
class RangeSensor:
    """What matching needs to know of a sensor. Each scan carries the layout of its own beams."""

    max_range: float
    min_range: float = 0.0
    cone: float = 0.0
    """The full width of a beam, in radians."""
    scanner: bool = True
    """True for a scanning lidar; False for a few separate beams, such as a sonar ring."""

    @classmethod
    def of(cls, sensor: RangesSpec | RangeSensor) -> RangeSensor:
        if isinstance(sensor, RangeSensor):
            return sensor
        scanner = sensor.technology == "lidar" and len(sensor.layout()) >= _LEAST_SCANNER_BEAMS
        return cls(sensor.max_range, sensor.min_range, sensor.cone, scanner)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The usable beams of a scan, in the robot's frame."""

    scan: Scan
    reckoned: Reckoned
    origins: Points
    directions: Points
    ranges: Floats
    """Infinite where there was no echo, which is kept only for separate beams."""
    phases: Floats
    """How far through the scan each beam is, from −0.5 to 0.5."""
    velocity: complex
    turn_rate: float
    novelty: float
    """Metres moved since the last sweep: what it is worth as evidence. 0 from the same place."""
    scene_changed: bool = False
    """Whether most ranges changed although the robot hardly moved, as when it is carried."""

    @property
    def ends(self) -> Points:
        return self.origins + self.directions * self.ranges

    def thinned(self, most: int) -> Sweep:
        """With at most `most` beams, evenly chosen."""
        if len(self.ranges) <= most:
            return self
        return self._only(np.arange(most) * len(self.ranges) // most)

    def spaced(self, spacing: float, most: int) -> Sweep:
        """With at most `most` echoes, about `spacing` metres apart.

        A scanner's echoes crowd on whatever is near, which would otherwise outvote the room.
        """
        ends = self.ends
        along = np.minimum(np.abs(ends[1:] - ends[:-1]), spacing).cumsum()
        stride = max(along[-1] / most, min(spacing, along[-1] / 30), 1e-6)
        marks = (along / stride + 0.5).astype(int)
        keep = np.flatnonzero(marks[1:] > marks[:-1]) + 2
        return self._only(keep) if len(keep) >= 8 else self.thinned(most)

    def inwards(self) -> Points:
        """At each echo, roughly the direction straight into its surface."""
        ends = self.ends
        ends = np.concatenate((ends[:1], ends, ends[-1:]))
        before, after = ends[1:-1] - ends[:-2], ends[2:] - ends[1:-1]
        # The nearer neighbour counts for more, since the other may be on another surface.
        along = before / (np.abs(before) ** 2 + 0.01) + after / (np.abs(after) ** 2 + 0.01)
        across = along * -1j
        across *= np.sign((across * self.directions.conj()).real)
        across += 0.05 * self.directions
        inwards: Points = across / np.abs(across)
        return inwards

    def _only(self, keep: NDArray[np.intp]) -> Sweep:
        beams = self.origins[keep], self.directions[keep], self.ranges[keep], self.phases[keep]
        rest = self.velocity, self.turn_rate, self.novelty, self.scene_changed
        return Sweep(self.scan, self.reckoned, *beams, *rest)


class SweepSource:
    """Turns scans into sweeps: one for every `step` metres or radians, and a few while at rest."""

    def __init__(self, sensor: RangeSensor, odometry: DeadReckoning, step: float) -> None:
        self._sensor, self._odometry, self._step = sensor, odometry, step
        self.waiting: deque[Scan] = deque(maxlen=16)
        """Scans whose stamps the odometry has not reached yet."""
        self._last: tuple[Reckoned, Floats] | None = None
        self._newest = self._not_before = -math.inf

    def add(self, scan: Scan) -> None:
        """Queue a scan, unless it is a repeat or older than one already given."""
        if scan.time > self._newest and scan.time >= self._not_before:
            self._newest = scan.time
            self.waiting.append(scan)

    def restart(self, time: float) -> None:
        """Drop every scan that was taken before `time`, including those still on their way."""
        self.waiting.clear()
        self._last, self._not_before = None, time

    def ready(self) -> Iterator[Sweep]:
        latest = self._odometry.latest
        while latest and self.waiting and self.waiting[0].time <= latest.time + 1e-6:
            scan = self.waiting.popleft()
            if self._odometry.covers(scan.time) and (sweep := self._sweep(scan)):
                yield sweep

    def _sweep(self, scan: Scan) -> Sweep | None:
        reckoned, sensor = self._odometry.at(scan.time), self._sensor
        distances, novelty, changed = scan.distances, math.inf, False
        if self._last:
            before, earlier = self._last
            motion = Motion.between(before, reckoned)
            shift, turn = abs(motion.shift), abs(motion.turn)
            if max(shift, turn) < self._step:
                if reckoned.time - before.time < _RECHECK:
                    return None
                changed = shift + turn < 0.02 and _mostly_differ(distances, earlier)
            novelty = math.inf if changed else shift + 0.3 * turn
        # Sensors report their limits for anything nearer or further, so those are no echoes.
        usable = distances > max(sensor.min_range, 0.01)
        echoed = distances < sensor.max_range
        chosen = np.flatnonzero(usable & echoed if sensor.scanner else usable)
        if len(chosen) < (10 if sensor.scanner else 1):
            return None
        self._last = reckoned, distances
        x, y, direction = scan.beams[chosen].T
        return Sweep(
            scan,
            reckoned,
            x + 1j * y,
            np.exp(1j * direction),
            np.where(echoed, distances, np.inf)[chosen],
            chosen / len(distances) - 0.5,
            *self._odometry.velocity(scan.time),
            novelty,
            changed,
        )


def _mostly_differ(distances: Floats, earlier: Floats) -> bool:
    if len(distances) != len(earlier):
        return False
    both = np.isfinite(distances) & np.isfinite(earlier)
    differ = np.abs(distances[both] - earlier[both]) > 0.2 + 0.05 * earlier[both]
    return bool(len(differ) >= 4 and differ.mean() > 0.6)
