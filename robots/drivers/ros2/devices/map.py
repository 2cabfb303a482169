"""The known map: the robot's own, from an OccupancyGrid, or else the run's world."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from treebot.devices.map import MapReading
from treebot.files.document import place_of
from treebot.planning.grid import MAX_CELLS, Grid
from treebot.worlds.world import load_world

from ...known_map import KnownMap
from ..frames import get_pose, set_pose
from ..settings import LATCHED, Qos, Topic
from ..sides import BridgedDevice, RosDriver
from ..topics import Publisher, Subscriber

logger = logging.getLogger("treebot")

GRID = ("nav_msgs/OccupancyGrid",)


class MapSettings(Topic):
    qos: Qos = LATCHED


class RosMap(RosDriver[MapReading, None]):
    """Takes the first map that it hears. Zones, tags and sections are the world's."""

    Settings = MapSettings

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, "map", GRID)
        told = self.link.setup.world_named or not self._in_default_world()
        self._inlet.needed = self.settings.topic is not None and not told

    def _in_default_world(self) -> bool:
        profile, world = self.link.setup.robots[self.link.robot], self.link.setup.world
        default = load_world(profile.world, place_of(profile.source, ["world"]))
        return (default.description, default.map) == (world.description, world.map)

    def ready(self) -> bool:
        """A map that has a publisher is worth the whole `wait`, since a large one comes slowly."""
        inlet = self._inlet
        return inlet.ready() or not (inlet.needed or (inlet.awaited and inlet.published()))

    def open(self) -> None:
        super().open()
        known = KnownMap(self.link).read()
        if self._inlet.time is None:
            self.source = "the run's world"
            cause = f"nothing came on {self._inlet.topic}, so the robot plans on the run's world."
            remedy = (
                " If that is not where it is, start a map server, or give its map with --world."
            )
            logger.warning("%s%s", cause, "" if self.link.setup.world_named else remedy)
        else:
            try:
                known = replace(known, grid=_grid(self._inlet.message))
            except ValueError as error:
                raise self._garbled(error) from None
            _ = known.grid.clearance  # now, since on a large map it would hold up a tick
        self._reading = known

    def read(self) -> MapReading | None:
        """None until it is opened, before which treebot's localiser already asks."""
        return self._reading

    def take(self, now: float) -> bool:
        if self._reading is None:
            self._inlet.poll(now)
        return False

    def age(self, now: float) -> float:
        return math.inf


def _grid(message: Any) -> Grid:
    info = message.info
    cells = info.width * info.height
    if not 0 < cells <= MAX_CELLS or len(message.data) != cells:
        raise ValueError(
            f"its map is {info.width}×{info.height}, with {len(message.data)} cells of data. "
            f"Publish a whole map, of {MAX_CELLS:,} cells at most."
        )
    if not 0 < info.resolution < math.inf:
        raise ValueError(f"its map's resolution is {info.resolution}. Check the map server.")
    occupancy = np.array(message.data, dtype=np.int8).reshape(info.height, info.width)
    occupancy = np.where(occupancy < 0, -1, np.where(occupancy >= 65, 100, occupancy))
    resolution = float(f"{info.resolution:.6g}")  # as it was written, before float32
    return Grid(occupancy.astype(np.int8), resolution, get_pose(info.origin)).without_specks()


def _set_grid(message: Any, grid: Grid) -> None:
    message.info.height, message.info.width = grid.occupancy.shape
    message.info.resolution = float(grid.resolution)
    set_pose(message.info.origin, grid.origin)
    message.data.frombytes(np.ascontiguousarray(grid.occupancy, np.int8).tobytes())


class BridgedMap(BridgedDevice[MapReading, None]):
    Settings = MapSettings
    _sent = False

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, "map", GRID)

    def serve(self, now: float, *, repeat: bool = False) -> None:
        """Once, since the topic is latched."""
        if not self._sent and (reading := self.device.read()):
            self._sent, grid = True, reading.grid
            message = self.stamped(self._outlet, now, "map")
            _set_grid(message, grid)
            self._outlet.send()
