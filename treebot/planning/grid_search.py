"""The shortest route across a grid, by jump point search (Harabor and Grastien, 2011).

This is A* that skips along straight runs to where an obstacle ends. Each run is one search of a
byte string, so a map of millions of cells takes a fraction of a second.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from treebot.planning.astar import astar
from treebot.planning.grid import Cell, Mask

_ALL_WAYS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


def shortest_route(free: Mask, start: Cell, goal: Cell) -> list[Cell] | None:
    """The cells at which a shortest route over `free` cells starts, may turn, and ends.

    A move is to one of eight neighbours, and never cuts the corner of a blocked cell.
    None means that there is no route.
    """
    for row, column in (start, goal):
        if not (0 <= row < free.shape[0] and 0 <= column < free.shape[1] and free[row, column]):
            return None
    first, last = (_Stop(row + 1, column + 1) for row, column in (start, goal))
    search = _Search(np.pad(free, 1), last)
    route = astar(first, last, search.moves, lambda stop: _octile(stop, last))
    return None if route is None else [(stop.row - 1, stop.column - 1) for stop in route]


@dataclass(frozen=True, slots=True)
class _Stop:
    row: int
    column: int
    arrival: tuple[int, int] | None = field(default=None, compare=False)


def _octile(a: _Stop, b: _Stop) -> float:
    rows, columns = abs(a.row - b.row), abs(a.column - b.column)
    return max(rows, columns) + (math.sqrt(2) - 1) * min(rows, columns)


class _Lanes:
    """Where a straight run along each row must stop: at a wall, an opening or the goal."""

    def __init__(self, free: Mask, goal: Cell) -> None:
        self._width = free.shape[1]
        self.free = free.tobytes()
        opens, closes = free[:, 1:] & ~free[:, :-1], free[:, :-1] & ~free[:, 1:]
        forward, backward = ~free, ~free
        forward[1:-1, 1:] |= opens[:-2] | opens[2:]
        backward[1:-1, :-1] |= closes[:-2] | closes[2:]
        forward[goal] = backward[goal] = True
        self._forward, self._backward = forward.tobytes(), backward.tobytes()

    def run(self, lane: int, place: int, step: int) -> int:
        """Where a run from `place` stops, or 0 if it meets a wall first."""
        base = lane * self._width
        if step > 0:
            stop = self._forward.find(1, base + place + 1)
        else:
            stop = self._backward.rfind(1, base, base + place)
        return stop - base if self.free[stop] else 0


class _Search:
    def __init__(self, free: Mask, goal: _Stop) -> None:
        self._goal = goal.row, goal.column
        self._width = free.shape[1]
        self._rows = _Lanes(free, self._goal)
        self._columns = _Lanes(np.ascontiguousarray(free.T), (goal.column, goal.row))

    def moves(self, stop: _Stop) -> Iterator[tuple[_Stop, float]]:
        for way in self._ways(stop):
            if (cell := self._jump(stop.row, stop.column, *way)) is not None:
                landing = _Stop(*cell, way)
                yield landing, _octile(stop, landing)

    def _ways(self, stop: _Stop) -> list[tuple[int, int]]:
        """The directions in which no route that avoids `stop` is as short."""
        if stop.arrival is None:
            return _ALL_WAYS
        down, across = stop.arrival
        ways = [stop.arrival]
        if down and across:
            return [*ways, (down, 0), (0, across)]
        behind = (stop.row - down) * self._width + stop.column - across
        for side in ((across, down), (-across, -down)):
            if not self._rows.free[behind + side[0] * self._width + side[1]]:
                ways += [side, (down + side[0], across + side[1])]
        return ways

    def _jump(self, row: int, column: int, down: int, across: int) -> Cell | None:
        along_row, along_column = self._rows.run, self._columns.run
        if not down:
            return (row, end) if (end := along_row(row, column, across)) else None
        if not across:
            return (end, column) if (end := along_column(column, row, down)) else None
        free, rise = self._rows.free, down * self._width
        here = row * self._width + column
        while free[here + across] and free[here + rise] and free[here + rise + across]:
            row, column, here = row + down, column + across, here + rise + across
            if (
                (row, column) == self._goal
                or along_row(row, column, across)
                or along_column(column, row, down)
            ):
                return row, column
        return None
