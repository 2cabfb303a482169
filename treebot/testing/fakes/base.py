from treebot.devices.base import STOP, Odometry, Velocity
from treebot.geometry import ORIGIN
from treebot.testing.fake import Fake


class FakeBase(Fake[Odometry, Velocity]):
    """Moves exactly as it is told to, unless it is stalled. Set `pose` to place it."""

    pose = ORIGIN
    velocity = STOP
    stalled = (False, False)

    def stall(self, left: bool = True, right: bool = True) -> None:
        self.stalled = left, right

    def stop(self) -> None:
        self.commands.append(STOP)

    def advance(self, duration: float) -> None:
        self.velocity = STOP if any(self.stalled) else self.command or STOP
        self.pose = self.pose.moved(
            self.velocity.speed * duration, self.velocity.turn_rate * duration
        )

    def measure(self) -> Odometry:
        return Odometry(self.bench.now, self.pose, self.velocity, self.stalled)
