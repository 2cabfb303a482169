"""What a robot knows of its world before it sets off."""

from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from treebot.devices import Device, DeviceSpec, NoReading, Reading
from treebot.geometry import Point3
from treebot.planning.grid import Grid
from treebot.units import Metres


@dataclass(frozen=True, eq=False)
class MapReading(Reading):
    """The known map. It never changes, so a leaf need read it only on entry."""

    grid: Grid
    sections: dict[str, Any] = field(default_factory=dict)
    """The sections of the world that a robot may know, such as its roads."""
    tags: dict[str, Point3] = field(default_factory=dict)
    """Where each RFID tag is."""


class MapSpec(DeviceSpec):
    file: str | None = Field(
        default=None, description="a map_server map or a world; the run's own world if absent"
    )
    resolution: Metres | None = Field(
        default=None, gt=0, description="at which walls are drawn; to suit the body if absent"
    )


class Map(Device[MapReading, None]):
    kind = "map"
    Spec = MapSpec
    default_driver = "known_map"
    spec: MapSpec

    def read(self) -> MapReading:
        """The known map, which does not go stale."""
        if (reading := self.latest()) is None:
            raise NoReading(f"waiting for {self.name}")
        return reading
