"""An outside navigation stack, such as Nav2, that drives the robot to a goal by itself."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from treebot.devices import Reading
from treebot.devices._goal_device import _GoalDevice
from treebot.geometry import Pose


class NavigationGoal(NamedTuple):
    """A goal in the map's frame, and a number that no other goal of the run has."""

    number: int
    goal: Pose


@dataclass(frozen=True)
class Progress(Reading):
    """How the goal numbered `number` stands. Before the first, that is 0 and it is idle."""

    number: int = 0
    state: Literal["idle", "active", "succeeded", "failed"] = "idle"
    remaining: float | None = None
    """Metres to go, where the navigator says."""
    reason: str = ""
    """Why it failed."""


class Navigator(_GoalDevice[Progress, NavigationGoal]):
    """Pursues a goal only while a leaf keeps asking: a tick with no request cancels it.

    Its driver is written a `NavigationGoal` once, which replaces any other, and None to cancel.
    """

    kind = "navigator"

    def new_goal(self, goal: Pose) -> NavigationGoal:
        """A new goal, to pass to `pursue`."""
        return NavigationGoal(self._next_number(), goal)

    def pursue(self, goal: NavigationGoal) -> Progress:
        """Keep `goal` going until the next tick, and say how it stands."""
        progress = self.read()
        self.request(goal)
        if progress.number == goal.number:
            return progress
        return Progress(progress.time, goal.number, "active")
