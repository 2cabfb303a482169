from treebot.devices.joint import JointState, Setpoint
from treebot.geometry import clamp
from treebot.testing.fake import Fake


class FakeJoint(Fake[JointState, Setpoint]):
    """Moves exactly as it is told to, unless it is `jammed`. Set `position` to place it."""

    position = 0.0
    jammed = False

    def advance(self, duration: float) -> None:
        if self.command and not self.jammed:
            goal, speed = self.command
            self.position += clamp(goal - self.position, speed * duration)

    def measure(self) -> JointState:
        return JointState(self.bench.now, self.position)
