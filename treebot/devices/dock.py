"""A robot's own way of driving on to its charging dock and off it, such as a Create 3 has."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from treebot.devices import Reading
from treebot.devices._goal_device import _GoalDevice


class DockGoal(NamedTuple):
    """Whether to end up docked, and a number that no other goal of the run has."""

    number: int
    docked: bool


@dataclass(frozen=True)
class DockState(Reading):
    """Whether it is docked, and how the goal numbered `number` stands."""

    docked: bool
    number: int = 0
    state: Literal["idle", "active", "done", "failed"] = "idle"
    reason: str = ""
    """Why it failed."""


class Docker(_GoalDevice[DockState, DockGoal]):
    """Pursues a goal only while a leaf keeps asking: a tick with no request cancels it.

    Its driver is written a `DockGoal` once, which replaces any other, and None to cancel.
    """

    kind = "dock"

    def new_goal(self, docked: bool) -> DockGoal:
        """A new goal, to pass to `pursue`."""
        return DockGoal(self._next_number(), docked)

    def pursue(self, goal: DockGoal) -> DockState:
        """Keep `goal` going until the next tick, and say how it stands."""
        self.request(goal)
        state = self.read()
        if state.number == goal.number:
            return state
        return DockState(state.time, state.docked, goal.number, "active")
