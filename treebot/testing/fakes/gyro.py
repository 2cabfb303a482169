from treebot.devices.gyro import GyroReading
from treebot.testing.fake import Fake


class FakeGyro(Fake[GyroReading, None]):
    """Reports how the fake base turns."""

    angle = 0.0
    scripted = True

    def advance(self, duration: float) -> None:
        self.angle += self.bench.base.velocity.turn_rate * duration

    def measure(self) -> GyroReading:
        return GyroReading(self.bench.now, self.bench.base.velocity.turn_rate, self.angle)
