"""Rest with the wheels on both of a dock's stops, square to it."""

import math
from typing import Any

from pydantic import Field

from treebot.files.model import Model
from treebot.geometry import Pose
from treebot.referee.goal import Claims, Goal, Verdict
from treebot.units import Metres, Radians

RESTING = 0.005
"""A wheel still rests on a stop while the robot has moved less than this since they touched."""


class DockedSettings(Model):
    place: str = Field(default="dock", description="the world's place of a docked robot")
    stops: list[str] = Field(default=["dock_stop_left", "dock_stop_right"])
    offset: Metres = Field(default=0.03, description="the most from the centre line")
    angle: Radians = Field(default=math.radians(5), description="the most from the axis")


class Docked(Goal):
    Settings = DockedSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._touched_at: dict[str, Pose] = {}

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        for robot, part, other in self.truth.contacts():
            if robot == self.robots[0] and part == "wheel" and other in self.settings.stops:
                self._touched_at[other] = self.truth.pose(robot)

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        settings, pose = self.settings, self.truth.pose(self.robots[0])
        if settings.place not in self.world.places:
            return Verdict([f"the world has no place '{settings.place}'"])
        _, offset, angle = self.world.places[settings.place].relative(pose)
        objections = [
            f"no wheel rests on {stop}"
            for stop in settings.stops
            if stop not in self._touched_at or self._touched_at[stop].distance_to(pose) > RESTING
        ]
        metrics = {} if objections else {"dock_offset": abs(offset), "dock_angle": abs(angle)}
        if abs(offset) > settings.offset:
            objections.append(f"{abs(offset) * 100:.1f} cm from the dock's centre line")
        if abs(angle) > settings.angle:
            objections.append(f"{math.degrees(abs(angle)):.1f}° from the dock's axis")
        return Verdict(objections, metrics)
