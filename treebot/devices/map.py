"""A robot's map: known before it sets off, or made as it goes."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from treebot.devices import Device, DeviceSpec, NoReading, Reading
from treebot.geometry import Point3
from treebot.planning._zones import Zone as Zone
from treebot.planning.grid import Grid
from treebot.units import Metres


@dataclass(frozen=True, eq=False)
class MapReading(Reading):
    """The map. It changes only if its grid is `growing`, and is then a new object each time."""

    grid: Grid
    sections: dict[str, Any] = field(default_factory=dict)
    """The sections of the world that a robot may know, such as its roads."""
    tags: dict[str, Point3] = field(default_factory=dict)
    """Where each RFID tag is."""
    zones: dict[str, Zone] = field(default_factory=dict)
    """Named areas, such as those to keep out of or to cross slowly."""


class MapSpec(DeviceSpec):
    source: Literal["known", "mapper"] = Field(
        default="known", description="`mapper` makes it by lidar SLAM, which gives the pose too"
    )
    file: str | None = Field(
        default=None, description="a map_server map or a world; the run's own world if absent"
    )
    resolution: Metres | None = Field(
        default=None, gt=0, description="at which walls are drawn; to suit the body if absent"
    )


class Map(Device[MapReading, None]):
    kind = "map"
    _goes_stale = False
    Spec = MapSpec
    default_driver = "known_map"
    spec: MapSpec

    def read(self) -> MapReading:
        """The map, which does not go stale."""
        if (reading := self.latest()) is None:
            raise NoReading(f"waiting for {self.name}")
        return reading
