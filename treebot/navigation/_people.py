"""Who is near the robot, including someone who has stopped and so looks like furniture."""

from __future__ import annotations

import math

from treebot.geometry import Point, Pose
from treebot.navigation._costmap import Mover
from treebot.navigation._give_way import PERSON
from treebot.navigation._stack import Navigation

_RECALL = 60.0  # seconds for which what stands where someone was last made out may be them


class People:
    """Call `update` every tick."""

    def __init__(self, navigation: Navigation) -> None:
        self._navigation = navigation
        self._nearest: Mover | None = None
        self._seen = -math.inf

    def update(self) -> None:
        navigation = self._navigation
        if movers := navigation.costmap.movers:
            self._nearest = min(movers, key=lambda m: math.dist(navigation.pose[:2], m.position))
            self._seen = navigation.now

    @property
    def about(self) -> bool:
        """Whether anyone has been made out lately."""
        return self._navigation.now - self._seen < _RECALL

    def near(self, place: Point | Pose, distance: float) -> Mover | None:
        """One who is made out there, or what stands where one was: two look like furniture."""
        costmap, last = self._navigation.costmap, self._nearest
        for mover in costmap.movers:
            if math.dist(mover.position, place[:2]) < distance:
                return mover
        if last is None or not self.about or math.dist(last.position, place[:2]) >= distance:
            return None
        still_there = costmap._to_obstacles(last.position[None], 2 * PERSON)[0] < 2 * PERSON
        return last if still_there else None
