"""The base of a world's extra sections, such as a town or a network of roads."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, NamedTuple

from treebot.files.model import Model
from treebot.geometry import Point, Pose
from treebot.runtime._plugins import Catalogue

if TYPE_CHECKING:
    from treebot.worlds.world import World


class Checkpoint(NamedTuple):
    """A named spot, and the poses at which a robot counts as having stopped there."""

    at: Point
    stops: list[Pose]


class Section(Model):
    """A top-level key of a world file that a plugin defines. Its fields are that key's settings."""

    known: ClassVar[bool] = False
    """Whether it is on the robot's known map, for leaves to read."""

    def added_to(self, world: World) -> World:
        """`world`, with any walls, boxes, starts and briefing that this stands for."""
        return world

    def checkpoints(self) -> dict[str, Checkpoint]:
        """The spots that pictures label, and that a kidnapping may name."""
        return {}


SECTIONS: Catalogue[Section] = Catalogue("world section", Section, group="treebot.sections")
