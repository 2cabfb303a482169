"""A town of square cells, and a map of what stands in each and which of its sides are blocked."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from treebot.files.model import Model
from treebot.geometry import Point
from treebot.planning.astar import astar
from treebot.units import Metres

Side = Literal["east", "north", "west", "south"]
Passage = Literal["open", "blocked", "unknown"]

SIDES: tuple[Side, ...] = ("east", "north", "west", "south")
"""In the order of their headings, a quarter turn apart from 0."""
NOT_HOUSES = ("unknown", "free", "unread", "obstacle")
"""What a cell may hold besides a colour. `unread` is something that has yet to be looked at."""
TURN_COST = 0.9
"""Of a corner, in cells: a robot must stop to turn."""


def side_facing(heading: float) -> Side:
    """The side that lies nearest to `heading`."""
    return SIDES[round(heading / (math.pi / 2)) % 4]


def opposite(side: Side) -> Side:
    return SIDES[SIDES.index(side) - 2]


class TownPlan(Model):
    """Cells numbered row by row from 0 in the north-west. The south-west corner is the origin."""

    rows: int = Field(ge=1, le=50)
    columns: int = Field(ge=1, le=50)
    cell: Metres = Field(default=0.75, gt=0, description="the side of a cell")

    @property
    def count(self) -> int:
        return self.rows * self.columns

    def centre(self, cell: int) -> Point:
        row, column = self._place(cell)
        return Point((column + 0.5) * self.cell, (self.rows - row - 0.5) * self.cell)

    def cell_at(self, point: Sequence[float]) -> int | None:
        """The cell that holds `point`, or None outside the town."""
        row, column = self.rows - 1 - int(point[1] // self.cell), int(point[0] // self.cell)
        inside = 0 <= row < self.rows and 0 <= column < self.columns
        return row * self.columns + column if inside else None

    def neighbours(self, cell: int) -> dict[Side, int]:
        """The cell beyond each side that is not the edge of the town."""
        row, column = self._place(cell)
        beyond = cell + 1, cell - self.columns, cell - 1, cell + self.columns
        inside = column < self.columns - 1, row > 0, column > 0, row < self.rows - 1
        return dict(itertools.compress(zip(SIDES, beyond, strict=True), inside))

    def _place(self, cell: int) -> tuple[int, int]:
        if not 0 <= cell < self.count:
            raise ValueError(f"the town has cells 0 to {self.count - 1}, not {cell}")
        return divmod(cell, self.columns)


@dataclass(frozen=True)
class Cell:
    content: str = "unknown"
    """The colour of its house, or one of `NOT_HOUSES`."""
    north: Passage = "unknown"
    east: Passage = "unknown"
    south: Passage = "unknown"
    west: Passage = "unknown"

    def side(self, side: Side) -> Passage:
        passage: Passage = getattr(self, side)
        return passage


@dataclass(frozen=True)
class TownMap:
    """What is known of a town. Each change gives a new map."""

    plan: TownPlan
    cells: tuple[Cell, ...]

    @classmethod
    def blank(cls, plan: TownPlan) -> TownMap:
        """A map that knows only where the town ends."""
        cells = []
        for cell in range(plan.count):
            inner = plan.neighbours(cell)
            edges: dict[str, Passage] = {side: "blocked" for side in SIDES if side not in inner}
            cells.append(Cell("unknown", **edges))
        return cls(plan, tuple(cells))

    def houses(self) -> dict[str, int]:
        """The cell of each house, by its colour."""
        contents = (cell.content for cell in self.cells)
        return {content: cell for cell, content in enumerate(contents) if content not in NOT_HOUSES}

    def with_content(self, cell: int, content: str) -> TownMap:
        """With `content` in `cell`. A house blocks all four of its sides."""
        changed = self._with(cell, content=content)
        for side in () if content in NOT_HOUSES else SIDES:
            changed = changed._with_passage(cell, side, "blocked")
        return changed

    def with_sighting(self, cell: int, side: Side, blocked: bool) -> TownMap:
        """With what a robot in `cell` found on one side. A side once blocked stays so."""
        changed, beyond = self._with(cell, content="free"), self.plan.neighbours(cell).get(side)
        if beyond is None or self.cells[cell].side(side) == "blocked":
            return changed
        if not blocked or self.cells[beyond].content == "unknown":
            changed = changed._with(beyond, content="unread" if blocked else "free")
        return changed._with_passage(cell, side, "blocked" if blocked else "open")

    def exits(self, cell: int) -> dict[Side, int]:
        """The cell beyond each side that is known to be open."""
        beyond = self.plan.neighbours(cell)
        return {side: beyond[side] for side in beyond if self.cells[cell].side(side) == "open"}

    def reachable(self, start: int) -> list[int]:
        """Every cell that open sides lead to from `start`, the nearest first."""
        found, seen = [start], {start}
        for cell in found:
            fresh = [beyond for beyond in self.exits(cell).values() if beyond not in seen]
            found += fresh
            seen.update(fresh)
        return found

    def route(
        self, start: int, goals: Sequence[int], turn_cost: float = TURN_COST
    ) -> list[int] | None:
        """The cells of the cheapest way from `start` to any of `goals`, by A*, or None."""
        State = tuple[int, Side | None]
        arrived: State = (-1, None)
        places = [divmod(goal, self.plan.columns) for goal in goals]

        def moves(state: State) -> Iterator[tuple[State, float]]:
            cell, heading = state
            if cell in goals:
                yield arrived, 0.0
            for side, beyond in self.exits(cell).items():
                yield (beyond, side), 1.0 if heading in (None, side) else 1 + turn_cost

        def estimate(state: State) -> float:
            row, column = divmod(state[0], self.plan.columns)
            steps = (abs(row - r) + abs(column - c) for r, c in places)
            return 0 if state == arrived else min(steps, default=0)

        states = astar((start, None), arrived, moves, estimate)
        return None if states is None else [cell for cell, _ in states[:-1]]

    def _with(self, cell: int, /, **changes: Any) -> TownMap:
        changed = dataclasses.replace(self.cells[cell], **changes)
        return dataclasses.replace(
            self, cells=(*self.cells[:cell], changed, *self.cells[cell + 1 :])
        )

    def _with_passage(self, cell: int, side: Side, passage: Passage) -> TownMap:
        changed, beyond = self._with(cell, **{side: passage}), self.plan.neighbours(cell).get(side)
        return changed if beyond is None else changed._with(beyond, **{opposite(side): passage})
