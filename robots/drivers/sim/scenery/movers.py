"""People who walk to and fro. Nothing pushes them aside."""

import bisect
import math

import numpy as np

from treebot.geometry import Point
from treebot.planning.paths import distances_along
from treebot.worlds.things import Mover

from ..component import Scenery
from ..scene import Scene, add

COURTESY = 0.25
"""Metres from a robot's body at which a mover stops and waits."""


class _Walk:
    def __init__(self, mover: Mover, body: str) -> None:
        self.mover, self.body, self.walked = mover, body, 0.0
        self._points = mover.points + mover.points[-2::-1]
        self._along: list[float] = distances_along(np.array(self._points, dtype=float)).tolist()

    def place(self, walked: float) -> Point:
        along = walked % max(self._along[-1], 1e-9)
        leg = bisect.bisect_right(self._along, along)
        if leg == len(self._points):
            return self._points[-1]
        (x, y), (to_x, to_y) = self._points[leg - 1 : leg + 1]
        gone, length = along - self._along[leg - 1], self._along[leg] - self._along[leg - 1]
        return Point(x + (to_x - x) / length * gone, y + (to_y - y) / length * gone)


class Movers(Scenery):
    def build(self, scene: Scene) -> None:
        self._walks = [_Walk(each, f"mover {n}") for n, each in enumerate(self.world.movers)]
        for walk in self._walks:
            mover = walk.mover
            centre = (*mover.points[0], mover.height / 2 + 0.01)
            body = add(scene.world, "body", name=walk.body, mocap="true", pos=centre)
            size = (2 * mover.radius, 2 * mover.radius, mover.height)
            scene.solid(body, mover.name, "cylinder", size, mover.colour)

    def attach(self) -> None:
        model, data = self.physics.model, self.physics.data
        bodies = [model.body(walk.body).mocapid[0] for walk in self._walks]
        self._places = [data.mocap_pos[body].data for body in bodies]
        for walk in self._walks:
            self.physics.alias(walk.mover.name, walk.body)

    def before_step(self, duration: float) -> None:
        for walk, place in zip(self._walks, self._places, strict=True):
            walked = walk.walked + walk.mover.speed * duration
            following = walk.place(walked)
            if not self._must_wait(walk.mover, Point(place[0], place[1]), following):
                walk.walked, (place[0], place[1]) = walked, following

    def _end_script(self, robot: str | None) -> None:
        if robot is None:
            self._walks, self._places = [], []

    def _must_wait(self, mover: Mover, here: Point, following: Point) -> bool:
        for name, profile in self.setup.robots.items():
            robot = self.physics.pose(name).point
            near = mover.radius + profile.body.reach + COURTESY
            if math.dist(robot, following) < min(near, math.dist(robot, here)):
                return True
        return False
