"""All of the mapper's work, which one job at a time carries on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from treebot.estimation.localisation._estimate import State
from treebot.estimation.localisation._hypotheses import Hypotheses
from treebot.estimation.localisation._models import LidarModel
from treebot.estimation.localisation._odometry import Reckoned
from treebot.estimation.localisation._sweeps import RangeSensor, Sweep
from treebot.estimation.slam._adjustment import adjust
from treebot.estimation.slam._back_end import BackEnd
from treebot.estimation.slam._front_end import FrontEnd
from treebot.estimation.slam._occupancy import Occupancy
from treebot.estimation.slam._open_loops import OpenLoops
from treebot.estimation.slam._recovery import Hint, Recovery
from treebot.geometry import Floats, Point, Pose
from treebot.planning.grid import Grid


@dataclass(frozen=True, eq=False)
class MappingProgress:
    """What a job hands back. The loop reads only this, so a job shares nothing with it."""

    reckoned: Reckoned
    mean: list[float]
    """The front end's state at that moment."""
    covariance: Floats
    correction: Pose
    """The front end's frame, in the map's."""
    keyframe: int
    """The number of the latest."""
    state: State
    reason: str
    grid: Grid | None


class Pipeline:
    def __init__(
        self,
        sensor: RangeSensor,
        start: Hypotheses,
        reckoned: Reckoned,
        rng: np.random.Generator,
        resolution: float,
    ) -> None:
        self._sensor, self._rng = sensor, rng
        self._front, self.back = FrontEnd(sensor, start, reckoned), BackEnd()
        self._occupancy = Occupancy(resolution)
        self._recovery: Recovery | None = None
        self.open_loops: list[Point] = []
        """A place on each that `finish` could not close."""
        self._matched = True
        self._grid: Grid | None = None

    def advance(self, sweeps: Sequence[Sweep], told: Hint | None, draw: bool) -> MappingProgress:
        """Take `sweeps`. `told` is roughly where the robot was put down before the first."""
        front, count = self._front, len(self.back.keyframes)
        if told and count:
            self._recovery = Recovery(self.draw(), self._sensor, front.state, self._rng, told)
        for sweep in sweeps:
            self._take(sweep)
        if draw and len(self.back.keyframes) > count:
            self._grid = self.draw()
        state: State = "lost" if self._recovery else "tracking" if self._matched else "unsure"
        reason = {
            "lost": "it was carried off, and is searching the map so far",
            "unsure": "the scans do not fit the map, so it is going by odometry",
            "tracking": "the scans fit the map",
        }[state]
        covariance = front.state.covariances[0, :3, :3].copy()
        if self._matched:
            covariance[:2, :2] = LidarModel.calibrated**2 * covariance[:2, :2]
        covariance[:2, :2] += np.eye(2) * self.back.drift**2
        return MappingProgress(
            front.reckoned,
            front.state.means[0].tolist(),
            covariance,
            self.back.correction,
            len(self.back.keyframes) - 1,
            state,
            reason,
            self._grid,
        )

    def _take(self, sweep: Sweep) -> None:
        front, back = self._front, self.back
        if self._recovery:
            # Nothing is mapped meanwhile, since it could only be put in the wrong place.
            front.coast(sweep)
            if pose := self._recovery.locate(sweep):
                back.add_carried(front.restart(sweep), pose)
                self._recovery, self._matched = None, True
            return
        self._matched, keyframe, information = front.track(sweep)
        if keyframe:
            back.add(keyframe, information, matched=self._matched)
        elif sweep.scene_changed and not self._matched:
            self._recovery = Recovery(self.draw(), self._sensor, front.state, self._rng)

    def draw(self) -> Grid:
        return self._occupancy.grid(self.back.keyframes, self.back.graph.poses)

    def finish(self) -> None:
        self.back.finish()
        self.open_loops = OpenLoops(self.back.graph, self.back.keyframes).close()
        adjust(self.back.graph, self.back.keyframes)
