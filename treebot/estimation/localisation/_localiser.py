"""The localiser: odometry and scans in, a pose on the known map out."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treebot.devices.ranges import RangesSpec
from treebot.estimation.localisation._assessment import (
    correction,
    fits,
    fits_badly,
    is_confirmed,
    is_proved,
    judge,
)
from treebot.estimation.localisation._belief import LOST, Belief, around, searched, updated
from treebot.estimation.localisation._estimate import Assessment, Estimate, carried_forward
from treebot.estimation.localisation._estimator import ROUGH, ScanEstimator, StartJob
from treebot.estimation.localisation._hypotheses import Hypotheses, X, Y, pose_after
from treebot.estimation.localisation._models import LidarModel, Model, SonarModel
from treebot.estimation.localisation._odometry import Motion, Reckoned
from treebot.estimation.localisation._search import MapSearch
from treebot.estimation.localisation._surfaces import GridSurfaces
from treebot.estimation.localisation._sweeps import RangeSensor, Sweep
from treebot.geometry import ORIGIN, Pose
from treebot.planning.grid import Grid

_LOST_AFTER = 2.5  # metres of driving in which no place fits


class Localiser(ScanEstimator[Belief | None]):
    """Follows a robot on a known map, by lidar or by sonar, and knows when it is lost.

    `estimate` may be read at any time. No call takes more than a few milliseconds, given
    `start_job`. The same calls, seed and finishing ticks of jobs give the same estimates.

    Args:
        sensor: the one range sensor whose scans will be observed.
        start: roughly where the robot is at the first `move`. With None, the map is searched.
        start_job: runs searches beside the caller. With None, they run within the call.
    """

    def __init__(
        self,
        grid: Grid,
        sensor: RangesSpec | RangeSensor,
        start: Pose | None,
        rng: np.random.Generator,
        start_job: StartJob | None = None,
    ) -> None:
        sensor, surfaces = RangeSensor.of(sensor), GridSurfaces(grid)
        self._model: Model = (LidarModel if sensor.scanner else SonarModel)(surfaces, sensor)
        super().__init__(sensor, self._model.step, start_job, backlog=200)
        self._search, self._rng = MapSearch(surfaces), rng
        self._calibration: Hypotheses | None = None
        side = max(grid.occupancy.shape) * grid.resolution
        self._anywhere = np.diag(np.square([side, side, 2]))
        self._window: deque[Sweep] = deque(maxlen=60)
        self.reset(start)

    def reset(
        self,
        pose: Pose | None,
        sigmas: tuple[float, float] = ROUGH,
        *,
        time: float | None = None,
        or_at: Sequence[Pose] = (),
    ) -> None:
        """Say roughly where the robot is now, or was at `time`; with None, it may be anywhere.

        `or_at` is where else it may be: the state is "unsure" until the scans leave one place.
        Scans taken before then are ignored. What was learnt of odometry and sensor is kept.
        """
        self._told = None if pose is None else ((pose, *or_at), sigmas)
        self._belief: Belief | None = None
        self._verdict: Assessment | None = None
        self._job = None
        self._pending.clear()
        self._window.clear()
        self._since_search = math.inf
        self._unexplained = 0.0  # metres driven while no place fitted
        if latest := self._odometry.latest:
            self._sweeps.restart(latest.time if time is None else time)
            self._begin(latest if time is None else self._odometry.at(time))

    @property
    def estimate(self) -> Estimate:
        """At the time of the latest `move`."""
        return self._estimate(self._odometry.latest)

    def estimate_at(self, time: float) -> Estimate:
        """At a moment within the last few seconds."""
        return self._estimate(self._odometry.latest and self._odometry.at(time))

    def _estimate(self, reckoned: Reckoned | None) -> Estimate:
        belief, verdict = self._belief, self._verdict
        if belief is None or verdict is None or reckoned is None:
            pose, spread = self._told[0][0] if self._told else ORIGIN, self._anywhere
            reason = "searching the map" if self._window else "no scan has been matched yet"
            return Estimate(pose, math.sqrt(spread[0, 0]), 2.0, spread, "unsure", reason)
        motion = Motion.between(belief.reckoned, reckoned)
        return carried_forward(pose_after(self._mean, motion), verdict, motion, self._model.noise)

    def _calibrated(self) -> Hypotheses:
        return self._calibration or Hypotheses.uncalibrated(
            gyro=self._odometry.has_gyro,
            scanner=self._model.sensor.scanner,
            cell=self._model.surfaces.cell,
        )

    def _begin(self, reckoned: Reckoned) -> None:
        if self._told:
            told, self._told = self._told, None
            self._accept(around(self._model, self._calibrated(), *told, reckoned, self._rng))

    def _work_on(self, sweeps: list[Sweep]) -> None:
        self._remember(sweeps)
        if sweeps and self._belief:
            heavy = (len(self._belief) + 3) * len(sweeps) > self._model.per_tick + 3
            self._run(updated, self._model, self._belief, sweeps, as_job=heavy)
        if not self._job and self._wants_search():
            self._since_search = 0.0
            arguments = self._belief, self._calibrated(), list(self._window), self._rng.random()
            self._run(searched, self._model, self._search, *arguments)

    def _remember(self, sweeps: Sequence[Sweep]) -> None:
        """Keep the last few metres of sweeps, one from each place, for a search to work on."""
        window = self._window
        for sweep in sweeps:
            if sweep.scene_changed:
                window.clear()
            self._since_search += sweep.novelty
            if len(window) > 1 and window[-1].novelty < 0.1:
                sweep = replace(sweep, novelty=sweep.novelty + window.pop().novelty)
            window.append(sweep)
            while sweep.reckoned.distance - window[0].reckoned.distance > self._model.window_length:
                window.popleft()

    def _wants_search(self) -> bool:
        belief, model, window = self._belief, self._model, self._window
        if not window or self._since_search < model.proof_length:
            return False
        if window[-1].reckoned.distance - window[0].reckoned.distance < model.pattern_length:
            return False
        if belief is None or not fits(model, belief):
            return True
        return not (belief.followed[0] or belief.agreeing >= model.searches)

    def _accept(self, belief: Belief | None) -> None:
        if belief is None:
            return
        model, before = self._model, self._belief
        if not belief.followed[0] and is_proved(model, belief):
            belief = replace(belief, followed=np.ones(len(belief), bool))
        if before and before.followed[0] and not fits_badly(model, before):
            if fits_badly(model, belief):  # earlier sweeps may be from before a kidnapping
                self._window = deque(list(self._window)[-1:], self._window.maxlen)
                self._since_search = math.inf
            elif belief.evidence and not belief.excess_misfits[0] and len(belief) == 1:
                self._calibration = belief.hypotheses
        driven = Motion.between(before.reckoned, belief.reckoned).distance if before else 0.0
        promising = belief.followed[0] or belief.credits[0] >= model.proof_credit / 3
        if not (promising and fits(model, belief)):
            self._unexplained += 0.0 if belief.established else driven
        elif belief.followed[0] or is_confirmed(model, belief):
            self._unexplained = 0.0
        if belief.excess_misfits[0] >= LOST:
            self._unexplained = math.inf
        lost = self._unexplained > _LOST_AFTER
        self._belief, self._verdict = belief, judge(model, belief, lost=lost)
        self._mean: list[float] = belief.hypotheses.means[0].tolist()
        shift = correction(belief)
        self._mean[X] += shift.real
        self._mean[Y] += shift.imag
