"""Where a dock is in the odometry frame, from the tape that leads to it and a mark on that."""

import math
from collections import deque
from statistics import median

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.ranges import Ranges, RangesSpec, Scan
from treebot.geometry import Point, Pose
from treebot.tree._values import Seen

from ..motion._reckoning import pose_at

_BLEND = 0.5
"""The share of a new look in the axis, since a short piece of tape shows its direction poorly."""
_AHEAD = math.radians(12)
"""Beams within this of the heading measure the way to the wall behind the dock."""
_ALIGNED = math.radians(5)
"""From the axis, within which the robot must head when that wall is first measured."""
_FIRST, _WINDOW = 20, 0.8
"""Scans by which the wall is first placed, and seconds of scans by which it is placed again."""
_LEAP = 0.1
"""Metres by which the echo must move, beyond any slip, to be of something else."""
_SCALE_ERROR = 0.04
"""The share of the way by which wheels may count too little."""


class _Slip:
    """How much further the wheels have rolled than the robot, by the wall ahead of it."""

    def __init__(self) -> None:
        self.metres = 0.0
        self._first: list[float] = []
        self._latest: deque[tuple[float, float]] = deque()
        self._last: tuple[float, float] | None = None

    def add(self, time: float, rolled: float, echo: float, *, aligned: bool) -> None:
        if not (self._first or aligned) or (self._latest and time <= self._latest[-1][0]):
            return
        self._latest.append((time, rolled + echo))
        while self._latest[0][0] < time - _WINDOW:
            self._latest.popleft()
        wall = median(place for _, place in self._latest)
        before, rolled_before = self._last or (wall, rolled)
        self._last = wall, rolled
        if not -_LEAP < wall - before < abs(rolled - rolled_before) + _LEAP:
            self._first = []
        if len(self._first) < _FIRST:
            self._first.append(wall - self.metres)
        else:
            self.metres = max(wall - median(self._first), -_SCALE_ERROR * abs(rolled))


def _echo_ahead(scan: Scan, spec: RangesSpec) -> float | None:
    """Metres from the turning point to what the robot faces."""
    x, _, ways = scan.beams.T
    heard = np.isfinite(scan.distances) & (scan.distances > 1.01 * spec.min_range)
    if not (heard := heard & (np.abs(ways) <= _AHEAD)).any():
        return None
    slants = np.maximum(np.abs(ways[heard]) - spec.cone / 2, 0.0)
    return float(np.median(x[heard] + scan.distances[heard] * np.cos(slants)))


class TrackDockByTape(Leaf):
    """Keeps `dock` up to date: on the tape's line, and `length` from a mark. Always RUNNING.

    Start it near the mark. It counts the way by the wheels, and corrects that by the echo from
    ahead where there is one, so wheels that spin bring the dock no nearer.
    """

    returns = frozenset({Status.RUNNING})
    base: Base = device(commands=False)
    ranges: Ranges | None = device(prefer="lidar")
    mark: Point = port_in("in the odometry frame")
    line: Pose = port_in("from SeeTape, read every tick")
    length: float = port_in("from the mark to a docked robot's turning point", unit="m", gt=0)
    dock: Pose = port_out("as ApproachDock takes it", always=True)
    along: float = port_out("how far the robot has come from the mark", unit="m", always=True)

    def initialise(self) -> None:
        self._axis, self._line, self._slip = self.line, Seen(self.line), _Slip()
        self._pose = pose_at(self, self.base, None)
        self._rolled = self._axis.to_local(self._pose).x - self._axis.to_local(self.mark).x

    def update(self) -> Status:
        scan = self.ranges.read() if self.ranges else None
        pose = pose_at(self, self.base, None)
        axis = self._axis.compose(Pose(self._axis.to_local(pose).x, 0.0, 0.0))
        if self._line.changed(line := self.line):
            _, aside, turn = axis.relative(line.compose(Pose(line.to_local(pose).x, 0.0, 0.0)))
            axis = axis.compose(Pose(0.0, _BLEND * aside, _BLEND * turn))
        heading = axis.relative(pose).yaw
        self._rolled += self._pose.to_local(pose).x * math.cos(heading)
        self._axis, self._pose = axis, pose
        if self.ranges and scan and (echo := _echo_ahead(scan, self.ranges.spec)) is not None:
            rolled = self._rolled + pose.to_local(pose_at(self, self.base, scan.time)).x
            self._slip.add(scan.time, rolled, echo, aligned=abs(heading) < _ALIGNED)
        self.along = along = self._rolled - self._slip.metres
        self.dock = axis.compose(Pose(self.length - along + self.profile.body.front, 0.0, 0.0))
        return self.running(f"{self.length - along:.1f} m to go")
