"""Stop near a place."""

from typing import Any

from pydantic import Field

from treebot.errors import InputError, Place, Problem, suggest
from treebot.files.document import place_of
from treebot.files.model import Model
from treebot.geometry import Point
from treebot.referee.estimates import EstimateError
from treebot.referee.goal import Claims, Goal, Situation, Verdict
from treebot.units import Metres
from treebot.worlds.world import World


class ReachSettings(Model):
    place: str = Field(default="target", description="one of the world's places")
    within: Metres = Field(default=0.3, gt=0)
    via: list[str] = Field(default=[], description="places to pass as near first, in order")
    robot: str | None = Field(default=None, description="the first if absent")


def _unknown_names(
    settings: ReachSettings, world: World, robots: list[str]
) -> list[tuple[str, str, str]]:
    """The key, the cause and the remedy of each."""
    named = [("place", "place", settings.place, list(world.places))]
    named += [("via", "place", place, list(world.places)) for place in settings.via]
    named += [("robot", "robot", settings.robot or robots[0], robots)]
    return [
        (key, f"reach: there is no {noun} '{name}'", suggest(name, known))
        for key, noun, name, known in named
        if name not in known
    ]


class Reach(Goal):
    """Also measures how far from the truth the robot's estimates of its position were."""

    Settings = ReachSettings

    @classmethod
    def check(cls, written: Any, place: Place | None, situation: Situation) -> list[Problem]:
        settings: Any = cls.read(written, place)
        world, robots = situation.world, list(situation.robots)
        if {settings.place, *settings.via} - world.places.keys():
            world = world.varied(1)  # a layout may add the place
        return [
            Problem(place_of(written, [key], place), cause, remedy)
            for key, cause, remedy in _unknown_names(settings, world, robots)
        ]

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._robot = self.settings.robot or self.robots[0]
        for _, cause, remedy in _unknown_names(self.settings, self.world, self.robots):
            raise InputError.at(None, cause, remedy)
        self._error = EstimateError(self._robot, self.truth)
        self._unvisited = list(self.settings.via)

    def _distance_to(self, place: str) -> float:
        return self.truth.pose(self._robot).distance_to(self.world.places[place])

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        if self._unvisited and self._distance_to(self._unvisited[0]) <= self.settings.within:
            del self._unvisited[0]
        self._error.watch(claims)

    def marks(self) -> list[tuple[str, Point, float]]:
        names = dict.fromkeys([*self.settings.via, self.settings.place])
        return [(name, self.world.places[name].point, self.settings.within) for name in names]

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        distance = self._distance_to(self.settings.place)
        metrics = {"final_distance": distance} | self._error.metrics()
        objections = [f"never passed the {place}" for place in self._unvisited[:1]]
        if distance > self.settings.within:
            objections.append(f"stopped {distance:.2f} m from the {self.settings.place}")
        return Verdict(objections, metrics)
