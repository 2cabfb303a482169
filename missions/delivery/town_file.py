"""Saving and loading a town map, as YAML with one line for each cell."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import field_validator

from treebot.errors import InputError, Problem, suggest
from treebot.files._ledger import note_read
from treebot.files._writer import claim, write_atomically
from treebot.files.document import load_mapping, place_of
from treebot.files.model import FORMAT, FileModel, Model, validate
from treebot.vision.hues import HUES

from .town_map import NOT_HOUSES, SIDES, Cell, Passage, TownMap, TownPlan, opposite

_PURPOSE = "a town map"
"""That of its file, which a mission may load and then save."""
_REMEDY = "Correct the file, or map the town again."


class _CellLine(Model):
    content: str
    north: Passage
    east: Passage
    south: Passage
    west: Passage

    @field_validator("content")
    @classmethod
    def _known(cls, content: str) -> str:
        known = (*NOT_HOUSES, *HUES)
        if content.strip().lower() not in known:
            raise ValueError(f"unknown content '{content}'. {suggest(content, known)}")
        return content.strip().lower()


class _MapFile(FileModel):
    town: TownPlan
    cells: list[_CellLine]


def save_town_map(town_map: TownMap, path: Path) -> None:
    """Replace the file at `path`, leaving the old one whole if that fails."""
    plan = town_map.plan
    lines = [
        f"format: {FORMAT}",
        f"town: {{rows: {plan.rows}, columns: {plan.columns}, cell: {plan.cell!r}}}",
        "cells:",
    ]
    for number, cell in enumerate(town_map.cells):
        fields = ", ".join(f"{name}: {value}" for name, value in vars(cell).items())
        lines.append(f"  - {{{fields}}}  # {number}")
    write_atomically(claim(path, _PURPOSE), "\n".join(lines) + "\n")


def load_town_map(path: Path, plan: TownPlan | None = None) -> TownMap:
    """The map in the file at `path`.

    Raises:
        InputError: it is damaged, or is of a town of another size than `plan`.
    """
    note_read(path, _PURPOSE)
    source = load_mapping(path)
    file = validate(_MapFile, source)
    if plan is not None and _size(file.town) != _size(plan):
        cause = f"this map is of {_size(file.town)}, but the town has {_size(plan)}"
        raise InputError.at(place_of(source, ["town"]), cause, "Map this town first.")
    if len(file.cells) != file.town.count:
        cause = f"the map is damaged: it lists {len(file.cells)} cells, not {file.town.count}"
        raise InputError.at(place_of(source, ["cells"]), cause, _REMEDY)
    town_map = TownMap(file.town, tuple(Cell(**line.model_dump()) for line in file.cells))
    problems = [
        Problem(place_of(source, ["cells", cell]), f"the map is damaged: {cause}", _REMEDY)
        for cell, cause in _contradictions(town_map)
    ]
    if problems:
        raise InputError(*problems)
    return town_map


def _size(plan: TownPlan) -> str:
    return f"{plan.rows}×{plan.columns} cells of {plan.cell:g} m"


def _contradictions(town_map: TownMap) -> Iterator[tuple[int, str]]:
    houses = town_map.houses()
    for number, cell in enumerate(town_map.cells):
        beyond = town_map.plan.neighbours(number)
        if houses.get(cell.content, number) != number:
            yield number, f"cells {number} and {houses[cell.content]} are both {cell.content}"
        if cell.content != "free" and "open" in map(cell.side, SIDES):
            yield number, f"cell {number} has an open side, but is {cell.content} and not free"
        for side in SIDES:
            if side not in beyond:
                if cell.side(side) != "blocked":
                    yield number, f"the town ends {side} of cell {number}, so that side is blocked"
            elif (other := beyond[side]) > number and (
                town_map.cells[other].side(opposite(side)) != cell.side(side)
            ):
                yield number, f"cells {number} and {other} disagree about the side between them"
