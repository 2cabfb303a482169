"""Making, keeping and reading a town map."""

from contextlib import suppress
from pathlib import Path

from treebot import Leaf, Status, port_in, port_inout, port_out
from treebot.errors import LeafError
from treebot.files._ledger import note_read
from treebot.files._writer import claim
from treebot.geometry import Pose
from treebot.tree.leaf import INSTANT

from ..town_file import _PURPOSE, load_town_map, save_town_map
from ..town_map import TownMap, TownPlan


class OpenTownMap(Leaf):
    """Loads a saved map, or with no `file` starts a blank one. SUCCESS at once.

    A damaged file, or the map of another town, is refused as bad input.
    """

    returns = frozenset({Status.SUCCESS})
    town: TownPlan = port_in("its rows, columns and cell size")
    file: Path | None = port_in("as SaveTownMap wrote it", default=None)
    map: TownMap = port_out("the map")

    def setup(self, **kwargs: object) -> None:
        with suppress(LeafError):  # wired to a key that is written later
            if self.file:
                note_read(self.file.expanduser(), _PURPOSE)

    def update(self) -> Status:
        file = self.file
        self.map = load_town_map(file.expanduser(), self.town) if file else TownMap.blank(self.town)
        return self.succeed(f"loaded {file}" if file else "")


class SaveTownMap(Leaf):
    """Replaces `file` with the map, atomically; with no file, does nothing. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    map: TownMap = port_in("the map")
    file: Path | None = port_in("where to keep it", default=None)

    def setup(self, **kwargs: object) -> None:
        with suppress(LeafError):  # wired to a key that is written later
            if self.file:
                claim(self.file.expanduser(), _PURPOSE)

    def update(self) -> Status:
        if self.file:
            save_town_map(self.map, self.file.expanduser())
        return self.succeed(f"saved {self.file}" if self.file else "")


class MarkCell(Leaf):
    """Records what stands in a cell. SUCCESS at once; FAILURE if another house has its colour."""

    returns = INSTANT
    map: TownMap = port_inout("the map")
    cell: int = port_in("its number", ge=0)
    content: str = port_in("a house's colour, or `obstacle`")

    def update(self) -> Status:
        other = self.map.houses().get(self.content, self.cell)
        if other != self.cell:
            return self.fail(f"cells {other} and {self.cell} both look {self.content}")
        self.map = self.map.with_content(self.cell, self.content)
        return self.succeed(f"{self.content} in cell {self.cell}")


class ListHouses(Leaf):
    """Gives the houses on a map. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    map: TownMap = port_in("the map")
    houses: dict[str, int] = port_out("the cell of each, by its colour")

    def update(self) -> Status:
        self.houses = self.map.houses()
        return Status.SUCCESS


class LocateCell(Leaf):
    """Finds the cell that a pose is in. SUCCESS at once; FAILURE outside the town."""

    returns = INSTANT
    map: TownMap = port_in("the map")
    pose: Pose = port_in("in the town's frame")
    cell: int = port_out("its number")

    def update(self) -> Status:
        cell = self.map.plan.cell_at(self.pose)
        if cell is None:
            return self.fail(f"({self.pose.x:.2f}, {self.pose.y:.2f}) is outside the town")
        self.cell = cell
        return self.succeed(f"cell {cell}")
