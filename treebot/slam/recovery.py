"""Finding a robot that was carried off, on the map that it has made so far."""

from collections import deque

import numpy as np

from treebot.geometry import Pose
from treebot.localisation.belief import Belief, searched, updated
from treebot.localisation.hypotheses import Hypotheses
from treebot.localisation.localiser import ROUGH
from treebot.localisation.models import LidarModel
from treebot.localisation.search import MapSearch
from treebot.localisation.surfaces import GridSurfaces
from treebot.localisation.sweeps import RangeSensor, Sweep
from treebot.localisation.verdict import fits, is_proved
from treebot.planning.grid import Grid


class Recovery:
    """`hint` is roughly where the robot was put down, if anyone has said."""

    def __init__(
        self,
        grid: Grid,
        sensor: RangeSensor,
        calibration: Hypotheses,
        rng: np.random.Generator,
        hint: Pose | None = None,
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
        if self._hint:
            draws = self._rng.standard_normal((50, 3)) * np.array(ROUGH)[[0, 0, 1]]
            guesses, self._hint = self._calibration.placed(self._hint + draws, 0.2, 0.08), None
            told = updated(model, Belief.of(sweep.reckoned, guesses, followed=True), [sweep])
            if fits(model, told):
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
