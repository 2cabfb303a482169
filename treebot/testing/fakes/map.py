from functools import cached_property
from pathlib import Path

from treebot.devices.map import MapReading
from treebot.testing.fake import Fake
from treebot.worlds.floor_plan import known_map_of
from treebot.worlds.world import World, load_world


class FakeMap(Fake[MapReading, None]):
    """Knows a bare floor round the origin until it is given a world."""

    def load(self, world: str | Path) -> None:
        """Know a world or a map_server map, by its path or shipped name."""
        self.give(known_map_of(load_world(world), self.spec.resolution or 0.05))

    @cached_property
    def _bare(self) -> MapReading:
        return known_map_of(World(), self.spec.resolution or 0.05)

    def measure(self) -> MapReading:
        return self._bare
