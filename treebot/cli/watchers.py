"""The flags of `treebot run` that add observers."""

from dataclasses import dataclass

from treebot.mission import Mission
from treebot.plugins import Catalogue
from treebot.runtime.observers import Observer

OBSERVERS: Catalogue[Observer] = Catalogue("observer", Observer, group="treebot.observers")


@dataclass(frozen=True)
class Watchers:
    ros: bool = False

    @property
    def live(self) -> bool:
        """Whether a person is watching, so that a simulation must run in real time."""
        return self.ros

    def observers(self, mission: Mission) -> list[Observer]:
        chosen: list[Observer] = []
        if self.ros or mission.backend == "ros2":
            chosen.append(OBSERVERS.get("ros")(required=self.ros))  # type: ignore[call-arg]
        return chosen
