from treebot.devices.gyro import Rotation
from treebot.testing.fake import Fake


class FakeGyro(Fake[Rotation, None]):
    """Reports how the fake base turns."""

    angle = 0.0

    def advance(self, duration: float) -> None:
        self.angle += self.bench.base.velocity.turn_rate * duration

    def measure(self) -> Rotation:
        return Rotation(self.bench.now, self.bench.base.velocity.turn_rate, self.angle)
