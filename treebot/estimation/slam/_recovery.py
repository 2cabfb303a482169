"""Finding a robot that was carried off, on the map that it has made so far."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treebot.estimation.localisation._assessment import fits, is_proved
from treebot.estimation.localisation._belief import Belief, around, searched, updated
from treebot.estimation.localisation._hypotheses import Hypotheses
from treebot.estimation.localisation._models import LidarModel
from treebot.estimation.localisation._odometry import Reckoned
from treebot.estimation.localisation._search import MapSearch
from treebot.estimation.localisation._surfaces import GridSurfaces
from treebot.estimation.localisation._sweeps import RangeSensor, Sweep
from treebot.geometry import Pose
from treebot.planning.grid import Grid


class Hint(NamedTuple):
    """Roughly where the robot was put down."""

    places: Sequence[Pose]
    """The likeliest first. With none, it may be anywhere."""
    sigmas: tuple[float, float]
    reckoned: Reckoned


class Recovery:
    def __init__(
        self,
        grid: Grid,
        sensor: RangeSensor,
        calibration: Hypotheses,
        rng: np.random.Generator,
        hint: Hint | None = None,
    ) -> None:
        surfaces = GridSurfaces(grid)
        self._model, self._search = LidarModel(surfaces, sensor), MapSearch(surfaces)
        self._calibration, self._rng, self._hint = calibration, rng, hint
        self._belief: Belief | None = None
        self._window: deque[Sweep] = deque(maxlen=10)
        self._since_search = float("inf")

    def locate(self, sweep: Sweep) -> Pose | None:
        """The pose at `sweep`, once it is beyond doubt."""
        model = self._model
        hint, self._hint = self._hint, None
        if hint and hint.places:
            told = updated(model, around(model, self._calibration, *hint, self._rng), [sweep])
            if fits(model, told) and not told.rivals().any():
                return told.hypotheses.pose
        if sweep.scene_changed:
            self._window.clear()
        self._window.append(sweep)
        self._since_search += sweep.novelty
        belief = self._belief and updated(model, self._belief, [sweep])
        if self._since_search >= model.proof_length:
            self._since_search, jitter = 0.0, self._rng.random()
            window = list(self._window)
            belief = searched(model, self._search, belief, self._calibration, window, jitter)
        self._belief = belief
        return belief.hypotheses.pose if belief and is_proved(model, belief) else None
