"""Finding out what is round a cell, and what is left to find out."""

import cmath
import math
from typing import Literal

import numpy as np

from treebot import Leaf, Status, device, port_in, port_inout, port_out
from treebot.devices.camera import Camera
from treebot.devices.ranges import Ranges
from treebot.estimation.beam_test import TIMEOUT, BeamTest
from treebot.geometry import Point, Pose
from treebot.tree.leaf import INSTANT

from ..town_map import SIDES, Side, TownMap, side_facing

_TURNS = {"ahead": 0.0, "left": math.pi / 2, "back": math.pi, "right": -math.pi / 2}
_FACING = math.cos(math.radians(20))  # a beam that is further off than this misses a house
_LEAST_SIGHT = 0.7  # cells from the robot's centre that a beam must reach, to meet a house
_LEAST_SHARE = 0.05  # of the picture; less could be a house further off, or the floor


class SurveyCell(Leaf):
    """Stands in the middle of a cell and records which of its sides are blocked, then SUCCESS.

    FAILURE if a beam gives no readings, or no beam faces a side that is not yet known.

    Evidence: for each side, the mean of enough readings of the beam that faces it. In a corner of
    the town a wall must show, or the sensors are taken to look over things or to fall short.
    """

    ranges: Ranges = device(prefer="distance")
    low: Ranges | None = device(prefer="low")
    map: TownMap = port_inout("the map")
    cell: int = port_in("where the robot stands", ge=0)
    heading: float = port_in("which way it faces", unit="rad")

    def initialise(self) -> None:
        # A wall or a house is just over half a cell away, and an open side leaves one and a half.
        cell = self.map.plan.cell
        self._tests: list[tuple[Side, BeamTest]] = []
        for ranges in {each.name: each for each in (self.ranges, self.low) if each}.values():
            beams = ranges.read().beams
            for quarter, side in enumerate(SIDES):
                likeness = np.cos(self.heading + beams[:, 2] - quarter * math.pi / 2)
                beam = int(likeness.argmax())
                sight = ranges.spec.max_range - Pose(*beams[beam]).to_local((0, 0)).x
                if likeness[beam] > _FACING and sight > _LEAST_SIGHT * cell:
                    self._tests.append((side, BeamTest(ranges, beam, 1.1 * cell)))

    def update(self) -> Status:
        verdicts = [(side, test.blocked()) for side, test in self._tests]
        if any(verdict is None for _, verdict in verdicts):
            late = self.elapsed > TIMEOUT
            return self.fail("a distance sensor gives no readings") if late else self.running()
        town, cell = self.map, self.cell
        measured, blocked = dict(verdicts), {side for side, verdict in verdicts if verdict}
        edges = [side for side in measured if side not in town.plan.neighbours(cell)]
        if len(edges) > 1 and blocked.isdisjoint(edges):
            where = " or the ".join(edges)
            return self.fail(f"{self.ranges.name} sees no wall to the {where}, where the town ends")
        for side in measured:
            town = town.with_sighting(cell, side, side in blocked)
        if unknown := [side for side in SIDES if town.cells[cell].side(side) == "unknown"]:
            return self.fail(f"no beam reaches the {unknown[0]} side of cell {cell}")
        self.map = town
        return self.succeed(f"open sides of cell {cell}: {', '.join(town.exits(cell)) or 'none'}")


class ViewOfHouse(Leaf):
    """Works out how much of the picture a house in the next cell fills, when faced.

    SUCCESS at once; FAILURE if that is too little to tell its colour by.
    """

    returns = INSTANT
    camera: Camera = device()
    map: TownMap = port_in("the map")
    setback: float = port_in("from a cell's edge to its house", unit="m", default=0.1, ge=0)
    height: float = port_in("of a house", unit="m", default=0.4, gt=0)
    share: float = port_out("of the picture", unit="%")

    def update(self) -> Status:
        lens, half = self.camera.spec, self.map.plan.cell / 2
        steps = np.linspace(-0.5, 0.5, 21) / lens.focal_length
        right, down = np.meshgrid(steps * lens.width, steps * lens.height)
        cos, sin = math.cos(lens.pitch), math.sin(lens.pitch)
        level = (cos - down * sin - 1j * right) * cmath.exp(1j * lens.yaw)  # x + iy of each ray
        reach = (half + self.setback - lens.at.x) / np.maximum(level.real, 1e-9)
        y, z = lens.at.y + reach * level.imag, lens.at.z - reach * (sin + down * cos)
        share = float(np.mean((np.abs(y) < half - self.setback) & (z > 0) & (z < self.height)))
        if share < _LEAST_SHARE:
            return self.fail(f"{self.camera.name} does not point at a house that the robot faces")
        self.share = share
        return Status.SUCCESS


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
        cells = self.map.reachable(self.cell)
        self.unexplored = next((cell for cell in cells if _has_more(self.map, cell)), None)
        return Status.SUCCESS


class MapComplete(Leaf):
    """SUCCESS if a map has every street and house; otherwise FAILURE, naming the cells in doubt.

    Evidence: every cell that open sides lead to has been surveyed, and all that stands beside one
    has been looked at. No unknown cell lies behind an obstacle, where it could hide a house.
    """

    returns = INSTANT
    map: TownMap = port_in("the map")
    cell: int = port_in("where the robot stands", ge=0)

    def update(self) -> Status:
        town, cells = self.map, self.map.cells
        if left := [cell for cell in town.reachable(self.cell) if _has_more(town, cell)]:
            return self.fail(f"there is more to learn from the cells {left}")
        for number, cell in enumerate(cells):
            beside = town.plan.neighbours(number).values()
            hidden = [other for other in beside if cells[other].content == "unknown"]
            if cell.content == "obstacle" and hidden:
                return self.fail(
                    f"the cells {hidden} are unknown: something with no colour, in cell {number}, "
                    "shuts them off"
                )
        return Status.SUCCESS


def _has_more(town: TownMap, number: int) -> bool:
    cells, beside = town.cells, town.plan.neighbours(number).values()
    unread = any(cells[other].content == "unread" for other in beside)
    return unread or "unknown" in map(cells[number].side, SIDES)
