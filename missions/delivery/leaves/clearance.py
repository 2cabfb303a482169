"""Keeping the body off the town's walls and houses, for a robot that cannot feel a touch."""

import math

from treebot import Leaf, Status, port_in
from treebot.geometry import Point, Pose, distance_to_rectangle, wrap

from ..town_map import NOT_HOUSES, TownMap

FURTHEST = 0.15
"""A wider gap counts as so many metres, since a house may yet be found beside the robot."""


class WatchClearance(Leaf):
    """RUNNING while the body is surely clear of walls, houses and parcels; else FAILURE.

    It goes by the map and the estimated pose, so it stands in for a bumper only as far as they do.

    Evidence: the gap round the body exceeds the pose's `uncertainty`, and the walls agree with the
    wheels.
    """

    returns = frozenset({Status.RUNNING, Status.FAILURE})
    map: TownMap = port_in("the map")
    pose: Pose = port_in("in the town's frame")
    uncertainty: float = port_in("the least gap that is surely one", unit="m", ge=0)
    contradicted: bool = port_in("from LocaliseByWalls", default=False)
    verge: float = port_in("from the outer cells to the wall", unit="m", default=0.05, ge=0)
    setback: float = port_in("from a cell's edge to its house", unit="m", default=0.1, ge=0)
    parcels: list[Point] = port_in("where parcels were tipped", default=[])
    scatter: float = port_in(
        "how far from there any part of one may lie", unit="m", default=0.07, ge=0
    )

    def initialise(self) -> None:
        self._measured, self._gap, self._parcels = self.pose, -math.inf, 0

    def update(self) -> Status:
        pose, before = self.pose, self._measured
        if self.contradicted:
            return self.fail(
                f"the walls are not where the wheels say, near ({pose.x:.2f}, {pose.y:.2f}): "
                "the robot has run into something, slipped or been moved"
            )
        # No part of the body has moved further than this since the gap was last measured.
        moved = (
            pose.distance_to(before) + abs(wrap(pose.yaw - before.yaw)) * self.profile.body.reach
        )
        if self._gap - moved < self.uncertainty or len(self.parcels) != self._parcels:
            self._parcels = len(self.parcels)
            self._measured, (self._gap, nearest) = pose, self._nearest(pose)
            if self._gap < self.uncertainty:
                return self.fail(f"it may have touched {nearest} at ({pose.x:.2f}, {pose.y:.2f})")
        return Status.RUNNING

    def _nearest(self, pose: Pose) -> tuple[float, str]:
        """The gap round the body, and what it is to."""
        town, body = self.map, self.profile.body
        plan, radius = town.plan, body.radius or 0.0  # a round body is a point, with a radius
        size = 2 * (body.half_length - radius), 2 * (body.half_width - radius)
        middle = pose.compose(Pose(body.centre, 0.0, 0.0))
        corners = _corners(middle, size)
        east, north = plan.columns * plan.cell, plan.rows * plan.cell
        gap = self.verge + min(min(x, y, east - x, north - y) for x, y in corners)
        nearest, plot = "the wall", (plan.cell - 2 * self.setback,) * 2
        for number, cell in enumerate(town.cells):
            if cell.content in NOT_HOUSES:
                continue
            house = Pose(*plan.centre(number), 0.0)
            if pose.distance_to(house) < plan.cell + body.reach / 2:
                gaps = [distance_to_rectangle(corner, house, plot) for corner in corners]
                gaps += [distance_to_rectangle(c, middle, size) for c in _corners(house, plot)]
                gap, nearest = min((gap, nearest), (min(gaps), f"the {cell.content} house"))
        for parcel in self.parcels:
            apart = distance_to_rectangle(parcel, middle, size) - self.scatter
            gap, nearest = min((gap, nearest), (apart, "a parcel"))
        return min(gap - radius, FURTHEST), nearest


def _corners(centre: Pose, size: tuple[float, ...]) -> list[Point]:
    cos, sin = math.cos(centre.yaw) / 2, math.sin(centre.yaw) / 2
    sides = [(x, y) for x in (size[0], -size[0]) for y in (size[1], -size[1])]
    return [Point(centre.x + cos * x - sin * y, centre.y + sin * x + cos * y) for x, y in sides]
