"""Map the town rightly, knowing all the while where one is."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import numpy as np
from pydantic import Field

from treebot.errors import InputError, suggest
from treebot.files.model import Model
from treebot.geometry import distances_to_rectangle
from treebot.referee.goal import Claims, Goal, Verdict
from treebot.runtime._report import jsonable
from treebot.worlds.world import World

from .town import Town
from .town_map import SIDES, TownMap


class MapTownSettings(Model):
    robot: str = "courier"
    map: str = Field(default="map", description="the key that holds its map")
    raw: str = Field(default="raw", description="the key that holds its unfiltered position")


def town_of(goal: Goal, robot: str) -> Town:
    """The town of a goal's world. Raises InputError if that, or `robot`, is missing."""
    town = goal.world.sections.get("town")
    if not isinstance(town, Town):
        raise InputError.at(None, "the goal needs a town", "Add `town:` to the world.")
    if robot not in goal.robots:
        cause = f"the goal names the unknown robot '{robot}'"
        raise InputError.at(None, cause, suggest(robot, goal.robots))
    return town


class MapTown(Goal):
    """Every house, and every cell that can be driven to, must be on the map as it really is."""

    Settings = MapTownSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._town = town_of(self, self.settings.robot)
        self._errors: dict[str, list[float]] = {"position_error_mean": [], "raw_error_mean": []}

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        claim = claims.get(self.settings.robot)
        if claim and claim.estimate:
            points = claim.estimate, claim.blackboard.get(self.settings.raw)
            pose = self.truth.pose(self.settings.robot)
            for errors, point in zip(self._errors.values(), points, strict=True):
                if isinstance(point, tuple):
                    errors.append(pose.distance_to(point))

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        metrics = {name: fmean(errors) for name, errors in self._errors.items() if errors}
        if self.settings.robot not in claims:  # its tree runs in another process
            return Verdict([], metrics)
        claimed = jsonable(claims[self.settings.robot].blackboard.get(self.settings.map))
        cells = claimed.get("cells") if isinstance(claimed, dict) else None
        if not isinstance(cells, list) or len(cells) != self._town.count:
            objection = f"${self.settings.map} holds no map of this town"
            return Verdict([objection], metrics | {"houses_right": 0})
        right = sum(cells[house.cell]["content"] == house.colour for house in self._town.houses)
        return Verdict(list(self._mistakes(cells))[:3], metrics | {"houses_right": right})

    def _mistakes(self, claimed: list[dict[str, str]]) -> Iterator[str]:
        truth = _true_map(self._town, self.world)
        start = self._town.cell_at(self.world.start_of(self.settings.robot))
        streets = truth.reachable(self._town.home if start is None else start)
        required = {*streets, *truth.houses().values()}
        for number, (claim, cell) in enumerate(zip(claimed, truth.cells, strict=True)):
            for field in ("content", *SIDES):
                said, real = claim[field], getattr(cell, field)
                if said != real and (said != "unknown" or number in required):
                    yield f"the map has {said} for the {field} of cell {number}, not {real}"


def _true_map(town: Town, world: World) -> TownMap:
    fixed = [box for box in world.solids() if not box.mass]

    def obstructed(start: int, end: int) -> bool:
        line = np.linspace(town.centre(start), town.centre(end), math.ceil(town.cell / 0.02))
        return any(distances_to_rectangle(line, box.pose, box.size).min() < 0.01 for box in fixed)

    truth = TownMap.blank(town)
    for cell in range(town.count):
        for side, beyond in town.neighbours(cell).items():
            truth = truth.with_sighting(cell, side, obstructed(cell, beyond))
    for cell in range(town.count):
        truth = truth.with_content(cell, "obstacle" if obstructed(cell, cell) else "free")
    for house in town.houses:
        truth = truth.with_content(house.cell, house.colour)
    return truth
