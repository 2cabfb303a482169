from treebot.devices.gripper import GripperState
from treebot.geometry import clamp
from treebot.testing.fake import Fake


class FakeGripper(Fake[GripperState, float]):
    """Starts open, and closes as far as `between`, the width of what is between its fingers."""

    between = 0.0
    _closed_by = 0.0

    def advance(self, duration: float) -> None:
        if self.command is not None:
            goal = self.spec.opening - max(self.command, self.between)
            self._closed_by += clamp(goal - self._closed_by, self.spec.speed * duration)

    def measure(self) -> GripperState:
        return GripperState(self.bench.now, self.spec.opening - self._closed_by)
