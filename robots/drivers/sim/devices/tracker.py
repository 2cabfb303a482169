"""The poses of a world's tracked boxes, with noise."""

from treebot.devices.tracker import Tracked, TrackedObjects

from ..component import SimDriver
from .pose import blurred


class SimTracker(SimDriver[TrackedObjects, None]):
    def attach(self) -> None:
        self._sizes = {box.name: box.size[:2] for box in self.link.setup.world.boxes if box.tracked}

    def measure(self) -> TrackedObjects:
        objects = {
            name: Tracked(blurred(self.physics.pose(name), self.faults.tracker, self.rng), size)
            for name, size in self._sizes.items()
        }
        return TrackedObjects(self.physics.time, objects)
