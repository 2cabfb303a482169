"""Visit junctions in the order that the signs give, and stop at STOP."""

import math

from pydantic import Field

from treebot.files.model import Model
from treebot.referee.estimates import EstimateError
from treebot.referee.goal import Claims, Goal, Verdict
from treebot.referee.truth import Truth
from treebot.units import Metres
from treebot.worlds.world import World

from .junctions import roads_in
from .signed_route import signed_route

_CARRIED = 0.1  # metres above the floor


class SignsSettings(Model):
    within: Metres = Field(default=0.5, gt=0, description="how near a stop point counts as at it")


class Signs(Goal):
    """Judges the first robot. `discoveries` is its tree's own count, under that key."""

    Settings = SignsSettings

    def __init__(self, settings: SignsSettings, world: World, truth: Truth, robots: list[str]):
        super().__init__(settings, world, truth, robots)
        roads, start = roads_in(world.sections, "the goal `signs`"), world.start_of(robots[0])
        self._roads = roads
        self._route, self._ends = signed_route(roads, world.signs, start)
        self._stops = {
            name: [roads.stop(arrival) for arrival in roads.arrivals(name)]
            for name in roads.junctions
        }
        self._visited = [roads.nearest(start)]
        self._carried = False
        self._kidnappings = 0
        self._error = EstimateError(robots[0], truth)

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        here = self.truth.position(self.robots[0])
        was_carried, self._carried = self._carried, here.z > _CARRIED
        if self._carried:
            return
        self._error.watch(claims)
        name = self._roads.nearest(here)
        if was_carried:
            self._kidnappings += 1
            if self._visited[-2:-1] == [name]:  # lifted just short of the next junction
                self._visited.pop()
        if name != self._visited[-1]:
            centre, reach = self._roads.junctions[name].at, self.settings.within
            if any(
                stop.distance_to(here) <= reach
                or math.dist(here[:2], centre) <= stop.distance_to(centre)
                for stop in self._stops[name]
            ):
                self._visited.append(name)

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        robot, visited = self.robots[0], self._visited[1:]
        signed = [arrival.junction for arrival in self._route]
        pose, objections = self.truth.pose(robot), []
        if visited != signed:
            objections.append(f"visited {_listed(visited)}, but the signs say {_listed(signed)}")
        elif not self._ends:
            objections.append("the signs lead to no STOP")
        elif (off := pose.distance_to(self._roads.stop(self._route[-1]))) > self.settings.within:
            objections.append(f"stopped {off:.2f} m from the stop point of {signed[-1]}")
        elif self.truth.speed(robot) > 0.1:
            objections.append("still moving at STOP")
        reached = 0
        while reached < min(len(visited), len(signed)) and visited[reached] == signed[reached]:
            reached += 1
        counted = claims[robot].blackboard.get("discoveries") if robot in claims else None
        metrics: dict[str, float] = {
            # The sign at the last junction that was reached counts only if all went well.
            "signs_followed": max(0, reached - 1) if objections else reached,
            "discoveries": counted if isinstance(counted, int) else 0,
            "kidnappings": self._kidnappings,
        }
        return Verdict(objections, metrics | self._error.metrics())


def _listed(names: list[str]) -> str:
    return ", ".join(names) or "no junction"
