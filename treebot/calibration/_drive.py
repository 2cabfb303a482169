"""What calibration keeps of a log: all of its odometry, and some of its scans."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.devices._calibration import WheelCorrection
from treebot.estimation.localisation._sweeps import Points
from treebot.geometry import ORIGIN, Floats, Pose
from treebot.recording.logs._corrections import Corrections
from treebot.recording.logs._log import RobotLog, Signals, Step
from treebot.recording.logs._soundness import sound_steps

MOST_VIEWS = 30_000
"""Scans that are kept. The first 2 km or so of a log have that many."""
_MOST_BEAMS = 720
_VIEW_STRIDE = 0.08  # metres or radians between the scans that are kept
_VIEW_PERIOD = 1.0  # seconds between them, at the most
_MOST_SAMPLES = 400


class View(NamedTuple):
    """A scan's echoes, from the lidar's place and along the axes of the base."""

    time: float
    progress: float
    """Metres driven so far, and radians turned."""
    echoes: NDArray[np.complex64]
    phases: NDArray[np.float32]
    """How far through the scan each is, from −0.5 to 0.5."""


class Sampler:
    """Keeps evenly spread items of a stream of unknown length."""

    def __init__(self) -> None:
        self.kept: list[Floats] = []
        self._count, self._every = 0, 1

    def add(self, item: Floats) -> None:
        if self._count % self._every == 0:
            self.kept.append(item)
        self._count += 1
        if len(self.kept) > _MOST_SAMPLES:
            self.kept, self._every = self.kept[::2], 2 * self._every


class Trajectory(NamedTuple):
    times: Floats
    places: Points
    yaws: Floats
    """Not wrapped."""

    def at(self, times: Floats) -> tuple[Points, Floats]:
        places: Points = np.interp(times, self.times, self.places)
        return places, np.interp(times, self.times, self.yaws)

    def of_lidar(self, x: float, y: float, turned: float) -> Trajectory:
        places = self.places + complex(x, y) * np.exp(1j * self.yaws)
        return Trajectory(self.times, places, self.yaws + turned)

    def between(self, starts: Floats, ends: Floats) -> tuple[Points, Floats]:
        """Each shift and turn, as seen from its start."""
        (start, yaw), (end, last_yaw) = self.at(starts), self.at(ends)
        return (end - start) * np.exp(-1j * yaw), last_yaw - yaw

    def motions(self, starts: Floats, ends: Floats, sweep: float) -> Floats:
        """n×4, as scan matching gives them: each shift in x and y, its turn, and `sweep`."""
        shifts, turns = self.between(starts, ends)
        return np.column_stack((shifts.real, shifts.imag, turns, np.full(len(turns), sweep)))


@dataclass(frozen=True)
class Drive:
    """Uncorrected, even where the robot ran with a calibration."""

    times: Floats
    """Of each reading of odometry."""
    shifts: Points
    """Since the reading before, along the heading midway."""
    turns: Floats
    mount: Pose
    """Of the lidar on the base, as the log has it."""
    reach: float
    """The range up to which echoes are used. Noise takes some further ones past its limit."""
    views: list[View]
    ranges: list[Floats]
    """Of some scans, with NaN where there is no echo."""
    standing: list[Floats]
    """Each is 2×n: the ranges of two scans in a row, between which the robot stood still."""
    signals: Signals

    def path(self, wheels: WheelCorrection = WheelCorrection()) -> Trajectory:  # noqa: B008
        ahead = wheels.stretch * self.shifts.real + wheels.creep * self.turns
        turns = wheels.veer * self.shifts.real + wheels.turn * self.turns
        yaws = np.cumsum(turns)
        shifts = (ahead + 1j * self.shifts.imag) * np.exp(1j * (yaws - turns / 2))
        return Trajectory(self.times, np.cumsum(shifts), yaws)

    def pairs(self, stride: float, period: float) -> NDArray[np.intp]:
        """n×2: each view, and the first that is `stride` metres or `period` seconds after it."""
        times, progress = np.array([view[:2] for view in self.views]).T
        later = np.minimum(
            np.searchsorted(progress, progress + stride), np.searchsorted(times, times + period)
        )
        earlier = np.flatnonzero(later < len(times))
        return np.column_stack((earlier, later[earlier]))


def read_drive(log: RobotLog, command: str | None, progress: Callable[[int], None]) -> Drive:
    """Raises InputError for a log that is damaged, or has no scanner."""
    log.require_scanner()
    signals = log.signals(command)
    _, scanner, gyro = Corrections().still_due(log)
    signals.ages["lidar"] = [age + scanner.stamp_lag for age in signals.ages.get("lidar", [])]
    signals.gyro = [(time, gyro.corrected(angle, time)) for time, angle in signals.gyro]
    reader = _Reader(log)
    for count, (step, placed) in enumerate(sound_steps(log, Corrections())):
        if len(reader.views) < MOST_VIEWS:
            reader.add_moves(step)
            reader.add_scan(step, placed=placed)
        progress(count + 1)
    if len(reader.views) == MOST_VIEWS:
        log.notes.append(
            f"only the first {reader.moves[-1][0] - reader.moves[0][0]:.0f} s are used"
        )
    if not reader.views:
        cause = f"no scan of {log.source} has 30 echoes and odometry at its stamp"
        raise log.refusal(cause, "Check that the lidar was running.")
    times, xs, ys, turns = np.array(reader.moves).T
    shifts = (xs + 1j * ys) * np.exp(-0.5j * turns)
    scans = reader.views, reader.ranges.kept, reader.standing.kept
    return Drive(times, shifts, turns, reader.mount, 0.975 * log.sensor.max_range, *scans, signals)


class _Reader:
    def __init__(self, log: RobotLog) -> None:
        self._sensor, self._followed = log.sensor, log.followed or ORIGIN
        self.mount = self._followed.compose(log.mount)
        self.moves: list[tuple[float, float, float, float]] = []
        self.views: list[View] = []
        self.ranges, self.standing = Sampler(), Sampler()
        self._pose, self._progress, self._moved_at = ORIGIN, 0.0, -math.inf
        self._earlier: tuple[float, Floats] = -math.inf, np.empty(0)

    def add_moves(self, step: Step) -> None:
        for time, odometry, _ in step.moves:
            if self.moves and time <= self.moves[-1][0]:
                continue
            pose = odometry.compose(self._followed.relative(ORIGIN))
            move, self._pose = self._pose.relative(pose) if self.moves else ORIGIN, pose
            length = math.hypot(move.x, move.y, move.yaw)
            if self.moves and length > 0.003 * (time - self.moves[-1][0]):
                self._progress, self._moved_at = self._progress + length, time
            self.moves.append((time, *move))

    def add_scan(self, step: Step, *, placed: bool) -> None:
        scan, sensor = step.scan, self._sensor
        least = max(sensor.min_range, 0.01)
        echoed = (scan.distances > least) & (scan.distances < sensor.max_range)
        if echoed.sum() < 30:
            return
        ranges = np.where(echoed, scan.distances, math.nan)
        (then, earlier), self._earlier = self._earlier, (scan.time, ranges)
        self.ranges.add(ranges)
        if placed and self._moved_at < then - 0.5 and len(earlier) == len(ranges):
            self.standing.add(np.array([earlier, ranges]))
        if not placed or scan.time < self.moves[0][0] or not self._is_due(scan.time):
            return
        kept = np.flatnonzero(echoed)[:: math.ceil(len(ranges) / _MOST_BEAMS)]
        echoes = ranges[kept] * np.exp(1j * (scan.beams[kept, 2] + self._followed.yaw))
        phases = (kept / len(ranges) - 0.5).astype(np.float32)
        self.views.append(View(scan.time, self._progress, echoes.astype(np.complex64), phases))
        x, y = self._followed.to_world(scan.beams[0].tolist())
        self.mount = Pose(x, y, self.mount.yaw)

    def _is_due(self, time: float) -> bool:
        if not self.views:
            return True
        last = self.views[-1]
        moved = self._progress >= last.progress + _VIEW_STRIDE
        return time > last.time and (moved or time >= last.time + _VIEW_PERIOD)
