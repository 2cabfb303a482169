"""All of the mapper's work, which one job at a time carries on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from treebot.geometry import Floats, Pose
from treebot.localisation.estimate import State
from treebot.localisation.hypotheses import Hypotheses
from treebot.localisation.odometry import Reckoned
from treebot.localisation.sweeps import RangeSensor, Sweep
from treebot.planning.grid import Grid
from treebot.slam.adjustment import adjust
from treebot.slam.back_end import BackEnd
from treebot.slam.front_end import FrontEnd
from treebot.slam.occupancy import Occupancy
from treebot.slam.recovery import Hint, Recovery


@dataclass(frozen=True, eq=False)
class Progress:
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
        self._matched = True
        self._grid: Grid | None = None

    def advance(self, sweeps: Sequence[Sweep], told: Hint | None, draw: bool) -> Progress:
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
        return Progress(
            front.reckoned,
            front.state.means[0].tolist(),
            front.state.covariances[0, :3, :3].copy(),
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
        adjust(self.back.graph, self.back.keyframes)
