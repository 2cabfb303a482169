"""The poses of a world's tracked boxes, with noise."""

from treebot.devices.tracker import Tracked, TrackedObjects

from ..component import SimDriver
from .pose import with_noise


class SimTracker(SimDriver[TrackedObjects, None]):
    def attach(self) -> None:
        self._sizes = {box.name: box.size[:2] for box in self.link.setup.world.boxes if box.tracked}

    def measure(self) -> TrackedObjects:
        pose, faults = self.physics.pose, self.faults.tracker
        draws = self.rng.standard_normal((len(self._sizes), 3)).tolist()
        objects = {
            name: Tracked(with_noise(pose(name), faults, normals), size)
            for (name, size), normals in zip(self._sizes.items(), draws, strict=True)
        }
        return TrackedObjects(self.physics.time, objects)
