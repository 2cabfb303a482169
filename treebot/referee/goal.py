"""The base of every goal."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from treebot.files.model import Model
from treebot.geometry import Point
from treebot.plugins import Catalogue
from treebot.referee.truth import Truth
from treebot.worlds.world import World


class Claims(NamedTuple):
    """What a robot believes, for a goal to hold against the truth."""

    blackboard: dict[str, Any]
    """The keys of its tree's top scope."""
    estimate: Point | None = None
    """Where a leaf showed, in this tick, that the robot thinks it is."""


@dataclass(frozen=True)
class Verdict:
    objections: list[str] = field(default_factory=list)
    """Why the goal is not met; none if it is."""
    metrics: dict[str, float] = field(default_factory=dict)


class Goal:
    """Watches one run, and judges it at the end."""

    Settings: ClassVar[type[Model]] = Model
    """What a scenario gives for it."""

    def __init__(self, settings: Any, world: World, truth: Truth, robots: list[str]) -> None:
        """Raises InputError where the world lacks something that the goal needs."""
        self.settings, self.world, self.truth, self.robots = settings, world, truth, robots

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        """Called every tick. `claims` lacks any robot whose tree runs in another process."""

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        raise NotImplementedError


GOALS: Catalogue[Goal] = Catalogue(
    "goal", Goal, package="treebot.referee.goals", group="treebot.goals"
)
