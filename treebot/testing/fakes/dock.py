from treebot.devices.dock import DockGoal, DockState
from treebot.testing.fake import Fake


class FakeDock(Fake[DockState, DockGoal | None]):
    """Leaves each goal active until it is told how that ends. Set `docked` to place it."""

    docked = False
    _ending = DockState(0.0, False)

    def succeed(self) -> None:
        assert self.command, "there is no goal to end"
        self.docked = self.command.docked
        self._ending = DockState(0.0, False, self.command.number, "done")

    def fail(self, reason: str = "") -> None:
        assert self.command, "there is no goal to end"
        self._ending = DockState(0.0, False, self.command.number, "failed", reason)

    def measure(self) -> DockState:
        now, goal, ending = self.bench.now, self.command, self._ending
        if goal is None:
            return DockState(now, self.docked)
        if goal.number != ending.number:
            return DockState(now, self.docked, goal.number, "active")
        return DockState(now, self.docked, goal.number, ending.state, ending.reason)
