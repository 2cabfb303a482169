from treebot.devices.tracker import Tracked, TrackedObjects
from treebot.geometry import Pose
from treebot.testing.fake import Fake


class FakeTracker(Fake[TrackedObjects, None]):
    """Tracks nothing until it is told to."""

    def see(
        self,
        name: str,
        x: float,
        y: float,
        yaw: float = 0.0,
        size: tuple[float, float] = (0.1, 0.1),
    ) -> None:
        """Add an object, or move it."""
        objects = (self._given or self.measure()).objects | {name: Tracked(Pose(x, y, yaw), size)}
        self.give(TrackedObjects(self.bench.now, objects))

    def measure(self) -> TrackedObjects:
        return TrackedObjects(self.bench.now, {})
