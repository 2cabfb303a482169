"""A map and a pose from treebot's own lidar SLAM. They work beside any back end."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import cast

from treebot.backend import Link
from treebot.devices import DeviceSpec
from treebot.devices.map import MapReading
from treebot.devices.pose import Fix
from treebot.devices.switch import _sensing
from treebot.errors import InputError
from treebot.estimation.localisation._sweeps import RangeSensor
from treebot.estimation.slam._mapper import Mapper
from treebot.geometry import ORIGIN
from treebot.planning.grid import Grid
from treebot.runtime._jobs import Job
from treebot.runtime._randomness import stream
from treebot.runtime.estimator import Estimator
from treebot.runtime.robot import Robot
from treebot.tree.host import TreeHost

from .localiser import LocaliserDriver, told_start

_RESOLUTION = 0.05
_REFRESH = 1.0
"""Seconds between new maps, at the least. Each costs the leaves a look, and a recording a copy."""
_BORDER = 1.5
"""Metres of unknown space round the map, through which a plan may go."""


class MapperDriver(LocaliserDriver):
    """Gives the pose, and keeps the `map` that a `GrowingMap` gives."""

    source = "the mapper"
    map: MapReading | None = None

    def attach(self, robot: TreeHost) -> None:
        self.choose_inputs({name: device.spec for name, device in robot.devices.items()})
        self._drawn: Grid | None = None
        self._job: Job[Grid] | None = None
        self._due = -math.inf
        super().attach(robot)

    def _begin(self) -> None:
        setup, robot, ranges = self._link.setup, self._robot.name, self._devices["ranges"]
        if not RangeSensor.of(ranges.spec).scanner:
            cause = f"the mapper needs a scanning lidar, and '{ranges.name}' has too few beams"
            raise InputError.at(self._link.wiring.place, cause, "Name one as the pose's `ranges`.")
        self._localiser = self._mapper = Mapper(
            ranges.spec,
            told_start(setup.world.nominal, robot) or ORIGIN,
            stream(setup.seed, "mapper", robot),
            self._jobs.start,
            resolution=self._devices["map"].spec.resolution or _RESOLUTION,
        )

    def step(self) -> None:
        super().step()
        now, grid = self._robot.now, self._mapper.grid
        if self._job and self._job.done:
            zones = self._link.setup.world.nominal._zones()
            self.map, self._job = MapReading(now, self._job.result(), zones=zones), None
        fresh = grid is not self._drawn and grid.occupancy.size > 1
        if fresh and self._job is None and now >= self._due:
            self._job = self._jobs.start(_for_planning, grid)
            self._drawn, self._due = grid, now + _REFRESH

    def read(self) -> Fix | None:
        fix = super().read()
        return fix if self.map else None

    def diagnose(self) -> str:
        blind = "No scan has had walls in range to begin a map from. Start the robot indoors."
        return super().diagnose() or ("" if self.map else blind)


def _for_planning(drawn: Grid) -> Grid:
    grid = replace(drawn.extended(_BORDER), growing=True)
    _ = grid.clearance  # here, since on a large map it would hold up a tick
    return grid


class GrowingMap(Estimator[MapReading, None]):
    source = "the mapper"

    def __init__(self, link: Link) -> None:
        self._link = link

    def choose_inputs(self, offered: dict[str, DeviceSpec]) -> list[str]:
        kinds = "pose", "base", "ranges", "gyro"
        switches = _sensing("lifted", offered), _sensing("bump", offered)
        return [name for name, spec in offered.items() if spec.kind in kinds or name in switches]

    def attach(self, robot: TreeHost) -> None:
        drivers = cast(Robot, robot).drivers.values()
        mapper = next((driver for driver in drivers if isinstance(driver, MapperDriver)), None)
        if mapper is None:
            cause = "the mapper's pose is switched off, so there is no map"
            raise InputError.at(self._link.wiring.place, cause, "Let this back end have the pose.")
        self._mapper = mapper

    def read(self) -> MapReading | None:
        self._mapper.check()
        return self._mapper.map
