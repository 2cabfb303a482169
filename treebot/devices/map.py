"""What a robot knows of its world before it sets off."""

from dataclasses import dataclass, field

from pydantic import Field

from treebot.devices import Device, DeviceSpec, NoReading, Reading
from treebot.geometry import Point3
from treebot.planning.grid import Grid
from treebot.planning.junctions import JunctionGraph
from treebot.units import Metres


@dataclass(frozen=True, eq=False)
class Chart(Reading):
    """The known map. It never changes, so a leaf need read it only on entry."""

    grid: Grid
    roads: JunctionGraph | None = None
    tags: dict[str, Point3] = field(default_factory=dict)
    """Where each RFID tag is."""


class MapSpec(DeviceSpec):
    file: str | None = Field(
        default=None, description="a map_server map or a world; the run's own world if absent"
    )
    resolution: Metres | None = Field(
        default=None, gt=0, description="at which walls are drawn; to suit the body if absent"
    )


class Map(Device[Chart, None]):
    kind = "map"
    Spec = MapSpec
    default_driver = "known_map"
    spec: MapSpec

    def read(self) -> Chart:
        """The chart, which does not go stale."""
        if (chart := self.latest()) is None:
            raise NoReading(f"waiting for {self.name}")
        return chart
