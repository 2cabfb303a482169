"""The known map, from a world file or a map_server map. It works beside any back end."""

from treebot.backend import Link
from treebot.devices import Driver
from treebot.devices.map import MapReading, MapSpec
from treebot.files.document import place_of
from treebot.worlds.floor_plan import known_map_of
from treebot.worlds.world import load_world


class KnownMap(Driver[MapReading, None]):
    def __init__(self, link: Link) -> None:
        spec, profile, world = link.spec, link.setup.robots[link.robot], link.setup.world.nominal
        assert isinstance(spec, MapSpec)
        if spec.file:
            place = place_of(profile.source, ["devices", link.name, "file"])
            own = load_world(spec.file, place)
            zones = own.zones | world.zones
            world = own.changed(start=world.start, starts=world.starts, zones=zones)
        self._reading = known_map_of(world, spec.resolution or min(0.05, profile.body.reach / 3))
        _ = self._reading.grid.clearance  # now, since on a large map it would hold up a tick

    def read(self) -> MapReading:
        return self._reading
