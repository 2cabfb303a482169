from treebot.devices.pose import Fix
from treebot.geometry import Pose
from treebot.testing.fake import Fake


class FakePose(Fake[Fix, Pose]):
    """Reports where the fake base is."""

    def place(self, x: float, y: float, yaw: float = 0.0) -> None:
        self.bench.base.pose = Pose(x, y, yaw)

    def measure(self) -> Fix:
        return Fix(self.bench.now, self.bench.base.pose)
