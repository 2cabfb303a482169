"""Finding out what is round a cell, and what is left to find out."""

import math
from typing import Literal

from treebot import Leaf, Status, device, port_in, port_inout, port_out
from treebot.devices.ranges import Ranges
from treebot.estimation.beam_test import TIMEOUT, BeamTest
from treebot.geometry import Point
from treebot.tree.leaf import INSTANT

from ..town_map import SIDES, TownMap, side_facing

_TURNS = {"ahead": 0.0, "left": math.pi / 2, "back": math.pi, "right": -math.pi / 2}


class SurveyCell(Leaf):
    """Stands in the middle of a cell and records which of its sides are blocked, then SUCCESS.

    FAILURE if a beam gives no readings. The beams should point ahead, back, left or right.
    """

    ranges: Ranges = device(prefer="distance")
    low: Ranges = device(prefer="low")
    map: TownMap = port_inout("the map")
    cell: int = port_in("where the robot stands", ge=0)
    heading: float = port_in("which way it faces", unit="rad")

    def initialise(self) -> None:
        # A wall or a house is just over half a cell away, and an open side leaves one and a half.
        within = 1.1 * self.map.plan.cell
        self._tests = [
            BeamTest(ranges, beam, within)
            for ranges in (self.ranges, self.low)
            for beam in range(len(ranges.read().beams))
        ]

    def update(self) -> Status:
        verdicts = [test.blocked() for test in self._tests]
        if None in verdicts:
            late = self.elapsed > TIMEOUT
            return self.fail("a distance sensor gives no readings") if late else self.running()
        sides = [side_facing(self.heading + test.bearing) for test in self._tests]
        blocked = {side for side, verdict in zip(sides, verdicts, strict=True) if verdict}
        for side in dict.fromkeys(sides):
            self.map = self.map.with_sighting(self.cell, side, side in blocked)
        ways = ", ".join(self.map.exits(self.cell)) or "none"
        return self.succeed(f"open sides of cell {self.cell}: {ways}")


class SideOpen(Leaf):
    """SUCCESS, with the middle of the next cell, if the map has a side open; otherwise FAILURE."""

    returns = INSTANT
    map: TownMap = port_in("the map")
    cell: int = port_in("where the robot stands", ge=0)
    heading: float = port_in("which way it faces", unit="rad")
    side: Literal["left", "ahead", "right", "back"] = port_in("as the robot sees it")
    point: Point = port_out("the middle of the cell beyond")

    def update(self) -> Status:
        side = side_facing(self.heading + _TURNS[self.side])
        beyond = self.map.exits(self.cell).get(side)
        if beyond is None:
            return self.fail(f"cell {self.cell} is not open to the {side}")
        self.point = self.map.plan.centre(beyond)
        return self.succeed(f"{side} to cell {beyond}")


class UnreadNeighbours(Leaf):
    """Lists the cells beside one that hold something not yet looked at. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    map: TownMap = port_in("the map")
    cell: int = port_in("where the robot stands", ge=0)
    unread: list[int] = port_out("their numbers")

    def update(self) -> Status:
        beside = self.map.plan.neighbours(self.cell).values()
        self.unread = [cell for cell in beside if self.map.cells[cell].content == "unread"]
        return Status.SUCCESS


class NextUnexplored(Leaf):
    """Finds the nearest cell from which there is more to learn, if any. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    map: TownMap = port_in("the map")
    cell: int = port_in("where the robot stands", ge=0)
    unexplored: int | None = port_out("its number; null once the map is complete")

    def update(self) -> Status:
        self.unexplored = next(filter(self._has_more, self.map.reachable(self.cell)), None)
        return Status.SUCCESS

    def _has_more(self, number: int) -> bool:
        cells, beside = self.map.cells, self.map.plan.neighbours(number).values()
        unread = any(cells[other].content == "unread" for other in beside)
        return unread or "unknown" in map(cells[number].side, SIDES)
