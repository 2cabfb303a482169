"""Stop near a place."""

from typing import Any

from pydantic import Field

from treebot.errors import InputError, suggest
from treebot.files.model import Model
from treebot.referee.estimates import EstimateError
from treebot.referee.goal import Claims, Goal, Verdict
from treebot.units import Metres


class ReachSettings(Model):
    place: str = Field(default="target", description="one of the world's places")
    within: Metres = Field(default=0.3, gt=0)
    via: list[str] = Field(default=[], description="places to pass as near first, in order")
    robot: str | None = Field(default=None, description="the first if absent")


class Reach(Goal):
    """Also measures how far from the truth the robot's estimates of its position were."""

    Settings = ReachSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._robot = self.settings.robot or self.robots[0]
        for noun, name, known in (
            ("place", self.settings.place, self.world.places),
            *(("place", place, self.world.places) for place in self.settings.via),
            ("robot", self._robot, self.robots),
        ):
            if name not in known:
                raise InputError.at(
                    None, f"reach: there is no {noun} '{name}'", suggest(name, known)
                )
        self._error = EstimateError(self._robot, self.truth)
        self._unvisited = list(self.settings.via)

    def _distance_to(self, place: str) -> float:
        return self.truth.pose(self._robot).distance_to(self.world.places[place])

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        if self._unvisited and self._distance_to(self._unvisited[0]) <= self.settings.within:
            del self._unvisited[0]
        self._error.watch(claims)

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        distance = self._distance_to(self.settings.place)
        metrics = {"final_distance": distance} | self._error.metrics()
        objections = [f"never passed the {place}" for place in self._unvisited[:1]]
        if distance > self.settings.within:
            objections.append(f"stopped {distance:.2f} m from the {self.settings.place}")
        return Verdict(objections, metrics)
