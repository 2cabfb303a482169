"""An outside navigation stack, such as Nav2, that drives the robot to a goal by itself."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from treebot.devices import Device, Reading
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


class Navigator(Device[Progress, NavigationGoal | None]):
    """Pursues a goal only while a leaf keeps asking: a tick with no request cancels it.

    Its driver is written an `NavigationGoal` once, which replaces any other, and None to cancel.
    """

    kind = "navigator"
    exclusive = True
    simulated = False

    _issued = 0
    _sent: NavigationGoal | None = None

    def new_goal(self, goal: Pose) -> NavigationGoal:
        """A new goal, to pass to `pursue`."""
        self._issued += 1
        return NavigationGoal(self._issued, goal)

    def pursue(self, goal: NavigationGoal) -> Progress:
        """Keep `goal` going until the next tick, and say how it stands."""
        progress = self.read()
        self.request(goal)
        if progress.number == goal.number:
            return progress
        return Progress(progress.time, goal.number, "active")

    def resolve(self, requests: list[NavigationGoal | None]) -> list[NavigationGoal | None]:
        wanted = requests[-1] if requests else None
        if wanted == self._sent:
            return []
        self._sent = wanted
        return [wanted]
