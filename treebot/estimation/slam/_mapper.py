"""The mapper: odometry and scans in, a map and a pose on it out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from treebot.devices.ranges import RangesSpec
from treebot.estimation.localisation._estimate import (
    FALSE_MATCH_SPREAD,
    Assessment,
    Estimate,
    carried_forward,
)
from treebot.estimation.localisation._estimator import ROUGH, ScanEstimator, StartJob
from treebot.estimation.localisation._hypotheses import Hypotheses, pose_after
from treebot.estimation.localisation._odometry import Motion, Reckoned
from treebot.estimation.localisation._sweeps import RangeSensor, Sweep
from treebot.estimation.slam._front_end import NOISE
from treebot.estimation.slam._pipeline import MappingProgress, Pipeline
from treebot.estimation.slam._recovery import Hint
from treebot.geometry import ORIGIN, Point, Pose
from treebot.planning.grid import UNKNOWN, Grid

_MAP_SPREAD = np.diag(np.square([0.02, 0.02, 0.005]))  # of the map itself, near the robot


class Anchor(NamedTuple):
    """A pose that is tied to a keyframe, and so moves with it when a loop is closed."""

    keyframe: int
    local: Pose


@dataclass(frozen=True)
class FinishedMap:
    grid: Grid
    place: Callable[[Anchor], Pose]
    """Gives the final pose of what `Mapper.anchor_at` gave."""
    keyframes: int
    closures: int
    rejected_closures: int
    open_loops: Sequence[Point] = ()
    """A place on each loop that seems not to have been closed."""


class Mapper(ScanEstimator[MappingProgress]):
    """Maps a building by lidar, and follows the robot on that map.

    It is called as `Localiser` is. Given `start_job`, all matching and drawing is done in jobs, one
    at a time, and the pose runs on by odometry from the last that finished. The same calls, seed
    and finishing ticks of jobs give the same map.

    Args:
        sensor: a scanning lidar.
        start: the pose at the first `move`, which fixes the map's frame. None is the origin.
        step: metres or radians of motion between the scans that are matched.
        live: whether to keep `grid` up to date. Without it, only `finish` draws the map.
    """

    def __init__(
        self,
        sensor: RangesSpec | RangeSensor,
        start: Pose | None,
        rng: np.random.Generator,
        start_job: StartJob | None = None,
        *,
        resolution: float = 0.05,
        step: float = 0.15,
        live: bool = True,
    ) -> None:
        self._sensor = RangeSensor.of(sensor)
        if not self._sensor.scanner:
            raise ValueError("mapping needs a scanning lidar, not a few separate beams")
        super().__init__(self._sensor, step, start_job, backlog=500)
        self._start, self._rng = start or ORIGIN, rng
        self._resolution, self._live = resolution, live
        self._blank = Grid(np.full((1, 1), UNKNOWN, np.int8), resolution, Pose(*self._start[:2], 0))
        self._first: Reckoned | None = None
        self._pipeline: Pipeline | None = None
        self._progress: MappingProgress | None = None
        self._told: Hint | None = None
        self._told_at = -math.inf

    def reset(
        self,
        pose: Pose | None,
        sigmas: tuple[float, float] = ROUGH,
        *,
        time: float | None = None,
        or_at: Sequence[Pose] = (),
    ) -> None:
        """As `Localiser.reset`. Mapping waits until one place fits.

        Before the first scan is matched, it sets the map's frame instead.
        """
        latest = self._odometry.latest
        then = latest if latest is None or time is None else self._odometry.at(time)
        if self._pipeline is None or then is None:
            self._start, self._first = pose or self._start, then
            return
        self._told, self._told_at = Hint((pose, *or_at) if pose else (), sigmas, then), then.time
        self._pending.clear()
        self._sweeps.restart(then.time)

    @property
    def grid(self) -> Grid:
        """The map so far: the same object until a cell changes. At first it is one unknown cell."""
        return (self._progress and self._progress.grid) or self._blank

    @property
    def estimate(self) -> Estimate:
        """At the time of the latest `move`. The sigmas are relative to the map nearby."""
        progress, latest = self._progress, self._odometry.latest
        if progress is None or latest is None:
            sigma, _, yaw_sigma = np.sqrt(_MAP_SPREAD.diagonal()).tolist()
            reason = "no scan has been matched yet"
            return Estimate(self._start, sigma, yaw_sigma, _MAP_SPREAD, "unsure", reason)
        state, reason = progress.state, progress.reason
        if progress.reckoned.time <= self._told_at:
            state, reason = "unsure", "it has not yet checked where it was put down"
        motion = Motion.between(progress.reckoned, latest)
        spread = _MAP_SPREAD if state == "tracking" else FALSE_MATCH_SPREAD
        if progress.state == "lost" or progress.reckoned.time <= self._told_at:
            side = max(self.grid.occupancy.shape) * self._resolution
            spread = spread + np.diag(np.square([side, side, 2]))
        verdict = Assessment(state, reason, progress.covariance + spread)
        pose = progress.correction.compose(pose_after(progress.mean, motion))
        return carried_forward(pose, verdict, motion, NOISE, max_yaw_sigma=math.inf)

    def anchor_at(self, time: float) -> Anchor:
        """The pose at a moment within the last few seconds, for `FinishedMap.place`."""
        if (progress := self._progress) is None:
            return Anchor(0, self._start)
        motion = Motion.between(progress.reckoned, self._odometry.at(time))
        return Anchor(progress.keyframe, pose_after(progress.mean, motion))

    def finish(self) -> FinishedMap | None:
        """The best map that the scans give, or None if none was usable.

        It takes up to seconds, and must not be called while `busy`.
        """
        if self.busy:
            raise RuntimeError("a job is still at work on the map")
        if (pipeline := self._pipeline) is None:
            return None
        pipeline.finish()
        graph, keyframes = pipeline.back.graph, pipeline.back.keyframes
        frames = [graph.pose(k).compose(f.local.relative(ORIGIN)) for k, f in enumerate(keyframes)]
        return FinishedMap(
            pipeline.draw(),
            lambda anchor: frames[anchor.keyframe].compose(anchor.local),
            len(keyframes),
            graph.closures(),
            pipeline.back.rejected,
            pipeline.open_loops,
        )

    @property
    def busy(self) -> bool:
        """Whether a job's result is still to be taken, which the next `move` after it does."""
        return self._job is not None

    def _begin(self, reckoned: Reckoned) -> None:
        self._first = self._first or reckoned

    def _work_on(self, sweeps: list[Sweep]) -> None:
        if not (sweeps and self._first):
            return
        if self._pipeline is None:
            blank = Hypotheses.uncalibrated(gyro=self._odometry.has_gyro, scanner=True, cell=0.0)
            start = blank.placed(np.array([self._start]), 0.01, 0.005)
            self._pipeline = Pipeline(self._sensor, start, self._first, self._rng, self._resolution)
        told, self._told = self._told, None
        self._run(self._pipeline.advance, sweeps, told, self._live)

    def _accept(self, result: MappingProgress) -> None:
        self._progress = result
