"""People who walk to and fro. Nothing pushes them aside, and they push no robot along."""

import bisect
import math

import mujoco
import numpy as np

from treebot.geometry import Point
from treebot.planning.paths import distances_along
from treebot.worlds.things import Mover

from ..component import Scenery
from ..scene import Scene, add

COURTESY = 0.25
"""Metres from a robot's body at which a mover stops and waits."""
_TOUCH = 0.001
"""Metres that one who does not give way presses into a robot, so that the contact is felt."""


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

    def _turn_back(self) -> None:
        self.walked = -self.walked  # the way back mirrors the way out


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
        self._robots = [
            geom
            for geom, (owner, _) in enumerate(self.physics.owners)
            if owner in self.setup.robots and model.geom_contype[geom]
        ]
        for walk in self._walks:
            self.physics.alias(walk.mover.name, walk.body)

    def before_step(self, duration: float) -> None:
        for walk, place in zip(self._walks, self._places, strict=True):
            here, stride = Point(place[0], place[1]), walk.mover.speed * duration
            following = walk.place(walk.walked + stride)
            if not walk.mover.gives_way:
                self._walk_until_touching(walk, stride)
            elif self._must_wait(walk.mover, here, following):
                following = here
            else:
                walk.walked += stride
            place[0], place[1] = walk.place(walk.walked)
            velocity = (following.x - here.x) / duration, (following.y - here.y) / duration
            self.physics._walking[self.physics.body(walk.body).id] = velocity

    def _walk_until_touching(self, walk: _Walk, stride: float) -> None:
        """Go on by `stride`, or turn back where it meets a robot.

        Nothing can hold a mover, so one that went on would crush a robot through a wall.
        """
        stride = min(stride, walk._along[-1])  # more than a lap meets nothing new
        gap = self._gap(walk, walk.walked, stride)
        while stride > 0:
            step = min(stride, max(gap, 0.0) + _TOUCH)
            before, gap = gap, self._gap(walk, walk.walked + step, stride)
            if gap < min(before, -2 * _TOUCH):
                walk._turn_back()
                return
            walk.walked, stride = walk.walked + step, stride - step

    def _gap(self, walk: _Walk, walked: float, most: float) -> float:
        """From a mover at that point of its walk to the nearest robot, up to `most`."""
        model, data = self.physics.model, self.physics.data
        own = model.body_geomadr[self.physics.body(walk.body).id]
        data.geom_xpos[own, :2] = walk.place(walked)  # until the next step works it out again
        gaps = (mujoco.mj_geomDistance(model, data, own, geom, most, None) for geom in self._robots)
        return float(min(gaps, default=most))

    def _end_script(self, robot: str | None) -> None:
        if robot is None:
            self._walks, self._places = [], []
            self.physics._walking.clear()

    def _must_wait(self, mover: Mover, here: Point, following: Point) -> bool:
        for name, profile in self.setup.robots.items():
            robot = self.physics.pose(name).point
            near = mover.radius + profile.body.reach + COURTESY
            if math.dist(robot, following) < min(near, math.dist(robot, here)):
                return True
        return False
