"""Leave each parcel on the ground by the house of its colour, and come home."""

from typing import Any

import numpy as np
from pydantic import Field

from treebot.files.model import Model
from treebot.geometry import distance_to_rectangle
from treebot.referee.goal import Claims, Goal, Verdict
from treebot.units import Metres

from .mapping_goal import town_of

AT_REST = 0.01
"""In m/s."""


class DeliverParcelsSettings(Model):
    robot: str = "courier"
    within: Metres = Field(default=0.75, gt=0, description="of the wall of a parcel's house")
    home: Metres = Field(default=0.2, gt=0, description="how near its start the robot must end")


class DeliverParcels(Goal):
    """Only fingers and trays may touch a parcel that lies on the ground."""

    Settings = DeliverParcelsSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        town = self._town = town_of(self, self.settings.robot)
        self._parcels = dict(zip(town.parcel_names(), town.parcels, strict=True))
        self._lying = set(self._parcels)
        self._knocks: dict[str, str] = {}
        self._has_carried = False
        self._speeds: dict[str, list[float]] = {"speed_carrying": [], "speed_home": []}

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        robot, carrying = self.settings.robot, False
        for thing, part, other in self.truth.contacts():
            if other not in self._parcels:
                continue
            if part in ("finger", "tray"):
                self._lying.discard(other)
                carrying = carrying or thing == robot
            elif thing in self.robots and other in self._lying:
                self._knocks.setdefault(other, f"{thing} ran into {other} at {time:.1f} s")
        self._lying.update(
            [name for name in self._parcels.keys() - self._lying if self._lies(name)]
        )
        self._has_carried = self._has_carried or carrying
        if self._has_carried and (speed := self.truth.speed(robot)) > AT_REST:
            self._speeds["speed_carrying" if carrying else "speed_home"].append(speed)

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        robot = self.settings.robot
        objections = [fault for name in self._parcels if (fault := self._misplaced(name))]
        metrics: dict[str, float] = {"delivered": len(self._parcels) - len(objections)}
        metrics |= {name: _cruising(speeds) for name, speeds in self._speeds.items() if speeds}
        away = self.truth.pose(robot).distance_to(self.world.start_of(robot))
        if away > self.settings.home:
            objections.append(f"{robot} is {away:.2f} m from home")
        return Verdict(objections + sorted(self._knocks.values()), metrics)

    def _lies(self, parcel: str) -> bool:
        grounded = (parcel, "body", "floor") in self.truth.contacts()
        return grounded and self.truth.speed(parcel) < AT_REST

    def _misplaced(self, parcel: str) -> str | None:
        colours = {house.name: house.colour for house in self._town.houses}
        gaps = {
            colours[box.name]: distance_to_rectangle(self.truth.pose(parcel), box.pose, box.size)
            for box in self.world.boxes
            if box.name in colours
        }
        gap = gaps.get(self._parcels[parcel])
        if gap is None:
            return f"{parcel} has no house"
        if not self._lies(parcel):
            return f"{parcel} does not lie on the ground"
        if gap > self.settings.within:
            return f"{parcel} is {gap:.2f} m from its house"
        return f"{parcel} is nearer to another house" if gap > min(gaps.values()) else None


def _cruising(speeds: list[float]) -> float:
    """The median speed over the distance covered, so that starts and stops count for little."""
    ordered = np.sort(speeds)
    covered = ordered.cumsum()
    return float(ordered[np.searchsorted(covered, covered[-1] / 2)])
