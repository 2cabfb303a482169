"""The walls of a map_server map.

A building has too many to give each a geom, so a few geoms keep taking the shape of those nearest
to the robots: some to touch, and more to be seen. Range sensors read the grid itself.
"""

import math
from typing import Any
from xml.etree.ElementTree import Element

import mujoco
import numpy as np

from treebot.errors import InputError
from treebot.files._colours import COLOURS
from treebot.geometry import Floats, Point
from treebot.planning.grid import OCCUPIED, Grid, Mask

from ..component import Scenery
from ..scene import DECORATION, Scene, add

HEIGHT = 1.0
TOUCHED, SEEN = 96, 1200
"""Geoms of each sort, for each robot."""


def rectangles(cells: Mask) -> Floats:
    """Rectangles that cover just `cells`, each as first row, first column, end row, end column."""
    rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    runs = np.column_stack((columns[::2], columns[1::2], rows[::2]))
    runs = runs[np.lexsort(runs.T[::-1])]
    begins = np.ones(len(runs), bool)  # where a run is not the same as the one in the row before
    begins[1:] = (np.diff(runs, axis=0) != (0, 0, 1)).any(axis=1)
    first, last = runs[begins], runs[np.roll(begins, -1)]
    return np.column_stack((first[:, 2], first[:, 0], last[:, 2] + 1, first[:, 1])).astype(float)


class MapWalls(Scenery):
    _walls = np.empty((0, 6))
    """Each wall's centre and half size, in the map's own frame."""

    def build(self, scene: Scene) -> None:
        if (grid := self.world.grid) is None:
            return
        self._origin = grid.origin
        self._places = [self._start(robot, grid) for robot in self.setup.robots]
        top, left, bottom, right = rectangles(grid.occupancy == OCCUPIED).T * grid.resolution
        up = np.full_like(top, HEIGHT)
        self._walls = (
            np.column_stack((left + right, top + bottom, up, right - left, bottom - top, up)) / 2
        )
        order = self._nearest_first()
        self._pools = [
            self._add_pool(scene, order[: TOUCHED * len(self._places)], rgba=(0, 0, 0, 0)),
            self._add_pool(
                scene,
                order[: SEEN * len(self._places)],
                rgba=(*COLOURS["white"], 1),
                contype=0,
                conaffinity=0,
            ),
        ]

    def _start(self, robot: str, grid: Grid) -> Point:
        start = self.world.start_of(robot)
        cell = grid.cell_at(start)
        if not grid.contains(cell):
            where = "off the map"
        elif grid.occupancy[cell] == OCCUPIED:
            where = "inside a wall"
        elif grid.blocked[cell] and grid.without_specks().blocked[cell]:
            where = "inside a wall or in unmapped space"
        else:
            return grid.origin.to_local(start)
        cause = f"{robot} starts {where}, at ({start.x:g}, {start.y:g})"
        raise InputError.at(None, cause, "Give a free place with --start X,Y,YAW.")

    def _add_pool(self, scene: Scene, walls: Floats, **look: Any) -> list[Element]:
        x, y, yaw = self._origin
        body = add(scene.world, "body", pos=(x, y, 0), euler=(0, 0, yaw))
        add(body, "inertial", pos=(0, 0, -1), mass=1, diaginertia=(1, 1, 1))
        return [
            scene.geom(
                body, "wall", type="box", pos=wall[:3], size=wall[3:], group=DECORATION, **look
            )
            for wall in walls.tolist()
        ]

    def _nearest_first(self) -> Floats:
        """The walls in order. Also notes how far robots may move before they must be reordered."""
        centres, halves = self._walls[:, None, :2], self._walls[:, None, 3:5]
        offsets = np.maximum(np.abs(centres - np.array(self._places)) - halves, 0.0)
        gaps = np.square(offsets).sum(axis=2).min(axis=1)
        order, touched = np.argsort(gaps, kind="stable"), TOUCHED * len(self._places)
        self._slack = math.inf
        if len(order) > touched:
            reach = max(profile.body.reach for profile in self.setup.robots.values())
            self._slack = min(math.sqrt(gaps[order[touched]]) - 1.5 * reach, 1.0)
        return self._walls[order]

    def attach(self) -> None:
        if len(self._walls):
            model = self.physics.model
            self._geoms = [
                [model.geom(geom.get("name")).id for geom in pool] for pool in self._pools
            ]
            # The mid phase would trust bounding boxes from before the geoms moved.
            model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_MIDPHASE)

    def before_step(self, duration: float) -> None:
        if not len(self._walls):
            return
        places = [self._origin.to_local(self.physics.pose(robot)) for robot in self.setup.robots]
        if max(map(math.dist, places, self._places)) > self._slack:
            self._places = places
            model, order = self.physics.model, self._nearest_first()
            for geoms in self._geoms:
                walls = order[: len(geoms)]
                model.geom_pos[geoms], model.geom_size[geoms] = walls[:, :3], walls[:, 3:]
                model.geom_aabb[geoms, 3:] = walls[:, 3:]
                model.geom_rbound[geoms] = np.linalg.norm(walls[:, 3:], axis=1)
