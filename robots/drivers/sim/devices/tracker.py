"""The poses of a world's tracked boxes, with noise."""

from treebot.devices.tracker import Sightings, Tracked

from ..component import SimDriver
from .pose import blurred


class SimTracker(SimDriver[Sightings, None]):
    def attach(self) -> None:
        self._sizes = {box.name: box.size[:2] for box in self.link.setup.world.boxes if box.tracked}

    def measure(self) -> Sightings:
        objects = {
            name: Tracked(blurred(self.physics.pose(name), self.faults.tracker, self.rng), size)
            for name, size in self._sizes.items()
        }
        return Sightings(self.physics.time, objects)
