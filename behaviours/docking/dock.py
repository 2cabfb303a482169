"""Docking and undocking. Each leaf names the end state, and leaves the means to the robot."""

from typing import ClassVar

from treebot import Leaf, Status, device, port_in
from treebot.devices.dock import Docker, DockGoal

_CONFIRMATION = 2.0
"""Seconds for which the robot's flag may lag the end of its action."""


class _Docking(Leaf):
    _docked: ClassVar[bool]
    dock: Docker = device()
    timeout: float = port_in("the longest that it may take", unit="s", default=90.0, gt=0)

    def initialise(self) -> None:
        already = self.dock.read().docked == self._docked
        self._goal = None if already else self.dock.new_goal(self._docked)
        self._active_at = self.now

    def update(self) -> Status:
        word = "docked" if self._docked else "undocked"
        if self._goal is None:
            return self.succeed(f"already {word}")
        if self.elapsed >= self.timeout:
            return self.fail(f"not {word} after {self.timeout:g} s")
        return self._by_own_action(self._goal, word)

    def _by_own_action(self, goal: DockGoal, word: str) -> Status:
        state = self.dock.pursue(goal)
        if state.state == "failed":
            hint = ". Is the dock near, and in its view?" if self._docked else ""
            return self.fail((state.reason or f"{self.dock.name} gave up") + hint)
        if state.state != "done":
            self._active_at = self.now
        elif state.docked == self._docked:
            return self.succeed(word)
        elif self.now - self._active_at > _CONFIRMATION:
            return self.fail(f"the action ended, but the robot says that it is not {word}")
        return self.running("docking" if self._docked else "undocking")


class Dock(_Docking):
    """Drives on to a dock that is near and in view. SUCCESS once the robot says it is docked.

    FAILURE if the robot refuses or gives up, or at `timeout`. A halt cancels it.
    """

    _docked = True


class Undock(_Docking):
    """Drives off the dock. SUCCESS once the robot says that it is off, or if it already was.

    FAILURE if the robot refuses or gives up, or at `timeout`. A halt cancels it.
    """

    _docked = False
