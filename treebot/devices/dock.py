"""A robot's own way of driving on to its charging dock and off it, such as a Create 3 has."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from treebot.devices import Device, Reading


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


class Docker(Device[DockState, DockGoal | None]):
    """Pursues a goal only while a leaf keeps asking: a tick with no request cancels it.

    Its driver is written a `DockGoal` once, which replaces any other, and None to cancel.
    """

    kind = "dock"
    exclusive = True
    simulated = False

    _issued = 0
    _sent: DockGoal | None = None

    def new_goal(self, docked: bool) -> DockGoal:
        """A new goal, to pass to `pursue`."""
        self._issued += 1
        return DockGoal(self._issued, docked)

    def pursue(self, goal: DockGoal) -> DockState:
        """Keep `goal` going until the next tick, and say how it stands."""
        self.request(goal)
        state = self.read()
        if state.number == goal.number:
            return state
        return DockState(state.time, state.docked, goal.number, "active")

    def resolve(self, requests: list[DockGoal | None]) -> list[DockGoal | None]:
        wanted = requests[-1] if requests else None
        if wanted == self._sent:
            return []
        self._sent = wanted
        return [wanted]
