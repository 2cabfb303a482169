"""How far from the truth a robot thinks that it is."""

import math

from treebot.referee.goal import Claims
from treebot.referee.truth import Truth


class EstimateError:
    """The mean over the ticks in which the robot showed an estimate."""

    def __init__(self, robot: str, truth: Truth) -> None:
        self._robot, self._truth = robot, truth
        self._total, self._count = 0.0, 0

    def watch(self, claims: dict[str, Claims]) -> None:
        if self._robot in claims and (estimate := claims[self._robot].estimate):
            self._total += math.dist(estimate, self._truth.pose(self._robot).point)
            self._count += 1

    def metrics(self) -> dict[str, float]:
        return {"position_error_mean": self._total / self._count} if self._count else {}
