from treebot.devices.navigator import Errand, Progress
from treebot.testing.fake import Fake


class FakeNavigator(Fake[Progress, Errand | None]):
    """Leaves each errand active until it is told how that ends."""

    def succeed(self) -> None:
        self.give(Progress(self.bench.now, self._number(), "succeeded"))

    def fail(self, reason: str = "") -> None:
        self.give(Progress(self.bench.now, self._number(), "failed", reason=reason))

    def _number(self) -> int:
        return max((errand.number for errand in self.commands if errand), default=0)

    def measure(self) -> Progress:
        return Progress(self.bench.now, self._number(), "active" if self.command else "idle")
