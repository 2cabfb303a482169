from treebot.devices.navigator import NavigationGoal, Progress
from treebot.testing.fake import Fake


class FakeNavigator(Fake[Progress, NavigationGoal | None]):
    """Leaves each goal active until it is told how that ends."""

    def succeed(self) -> None:
        """Report an arrival, and put the robot at the goal."""
        if goals := [goal for goal in self.commands if goal]:
            self.bench.base.pose = goals[-1].goal
        self.give(Progress(self.bench.now, self._number(), "succeeded"))

    def fail(self, reason: str = "") -> None:
        self.give(Progress(self.bench.now, self._number(), "failed", reason=reason))

    def _number(self) -> int:
        return max((goal.number for goal in self.commands if goal), default=0)

    def measure(self) -> Progress:
        return Progress(self.bench.now, self._number(), "active" if self.command else "idle")
