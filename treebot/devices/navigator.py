"""An outside navigation stack, such as Nav2, that drives the robot to a goal by itself."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from treebot.devices import Device, Reading
from treebot.geometry import Pose


class Errand(NamedTuple):
    """A goal in the map's frame, and a number that no other goal of the run has."""

    number: int
    goal: Pose


@dataclass(frozen=True)
class Progress(Reading):
    """How the errand numbered `number` stands. Before the first, that is 0 and it is idle."""

    number: int = 0
    state: Literal["idle", "active", "succeeded", "failed"] = "idle"
    remaining: float | None = None
    """Metres to go, where the navigator says."""
    reason: str = ""
    """Why it failed."""


class Navigator(Device[Progress, Errand | None]):
    """Pursues a goal only while a leaf keeps asking: a tick with no request cancels it.

    Its driver is written an `Errand` once, which replaces any other, and None to cancel.
    """

    kind = "navigator"
    exclusive = True
    simulated = False

    _issued = 0
    _sent: Errand | None = None

    def errand(self, goal: Pose) -> Errand:
        """A new errand, to pass to `pursue`."""
        self._issued += 1
        return Errand(self._issued, goal)

    def pursue(self, errand: Errand) -> Progress:
        """Keep `errand` going until the next tick, and say how it stands."""
        progress = self.read()
        self.request(errand)
        if progress.number == errand.number:
            return progress
        return Progress(progress.time, errand.number, "active")

    def resolve(self, requests: list[Errand | None]) -> list[Errand | None]:
        wanted = requests[-1] if requests else None
        if wanted == self._sent:
            return []
        self._sent = wanted
        return [wanted]
