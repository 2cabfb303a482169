"""The rows of a waypoint table, as fields by column."""

import csv
import logging
import re
from itertools import pairwise
from typing import Any

from treebot.errors import InputError, Place
from treebot.files._waypoint_fields import field_name
from treebot.files.table import _COMMENT
from treebot.units import split_quantity

logger = logging.getLogger("treebot")

_TITLE_ROWS = 10
_UNIT_IN_TITLE = re.compile(r"\b([mc]m|(milli|centi)met\w+|deg(rees)?|f(ee)?t|inch\w*)\b", re.I)
_Row = tuple[Place, list[str]]


def read_rows(text: str, file: str, most: int) -> list[tuple[Any, Place]]:
    """A table whose header names x and y; or one with none, and rows of `[name,] x, y[, yaw]`.

    It stops soon after `most` rows.
    """
    rows, comments = _cells(text, file, most + _TITLE_ROWS + 1)
    at = next((n for n, (_, cells) in enumerate(rows[:_TITLE_ROWS]) if _is_header(cells)), None)
    if at is not None:
        for place, cells in rows[:at]:
            if _numbers(cells) >= 2:
                cause = "this row of numbers is above the header"
                raise InputError.at(place, cause, "Move it below, or remove it.")
            if unit := _UNIT_IN_TITLE.search(" ".join(cells)):
                cause = f"this title is not read, though it speaks of {unit[0]}"
                logger.warning("%s: %s. Put a unit in the header, as in `x (mm)`.", place, cause)
        header: _Row | None = rows[at]
        rows = rows[at + 1 :]
    else:
        header = _commented_header(comments, rows[0]) if rows else None
        if header and (widest := max(len(cells) for _, cells in rows)) < len(header[1]):
            cause = f"this comment names {len(header[1])} columns, but the rows have {widest}"
            raise InputError.at(header[0], cause, "Name only the columns that there are.")
    for place, cells in rows:
        width = len((header or rows[0])[1])
        if len(cells) > width or (len(cells) < width and not header):
            cause = f"this row has {len(cells)} values, but the first has {width}"
            raise InputError.at(place, cause, "Make them equal, and write decimals with a point.")
        if cells[0].lower() in ("total", "sum"):
            raise InputError.at(place, "this row is a total, not a waypoint", "Remove it.")
    return _by_header(header, rows) if header else _by_order(rows)


def _is_header(cells: list[str]) -> bool:
    return {"x", "y"} <= {field_name(cell)[0] for cell in cells}


def _numbers(cells: list[str]) -> int:
    return sum(split_quantity(cell) is not None for cell in cells)


def _commented_header(comments: list[tuple[Place, str]], first_row: _Row) -> _Row | None:
    """A header behind `#`, as NumPy's `savetxt` writes it."""
    for place, comment in reversed(comments):
        if (place.line or 0) < (first_row[0].line or 0):
            names = comment.rpartition(":")[2].strip()
            if _is_header(cells := [cell.strip(' "') for cell in re.split(r"[,;\t]", names)]):
                return place, cells
            words = re.split(r"\s+(?![\s(\[])", names)
            if _is_header(words) and len(words) == len(first_row[1]) and "and" not in words:
                return place, words
    return None


def _by_header(header: _Row, rows: list[_Row]) -> list[tuple[Any, Place]]:
    place, names = header[0], [name or f"column {n}" for n, name in enumerate(header[1], start=1)]
    seen = set()
    for name in map(str.lower, names):
        if name in seen:
            raise InputError.at(place, f"two columns are called '{name}'", "Keep one.")
        seen.add(name)
    return [
        ({name: cell for name, cell in zip(names, cells, strict=False) if cell}, place)
        for place, cells in rows
    ]


def _by_order(rows: list[_Row]) -> list[tuple[Any, Place]]:
    if _may_be_numbered([cells for _, cells in rows]):
        cause = "the first column counts up, so it may be the row's number or its x"
        raise InputError.at(rows[0][0], cause, "Add a header, such as `id,x,y` or `x,y,yaw`.")
    entries: list[tuple[Any, Place]] = []
    named = bool(rows) and _is_name(rows[0][1][0])
    for place, cells in rows:
        if _is_name(cells[0]) != named:
            cause = (
                f"the first column may be names, or x: it has '{rows[0][1][0]}' and '{cells[0]}'"
            )
            raise InputError.at(place, cause, "Correct one, or add a header such as `name,x,y`.")
        if named and len(cells) in (3, 4):
            entries.append((dict(zip(("name", "x", "y", "yaw"), cells, strict=False)), place))
        else:
            entries.append((cells[1:] if named else cells, place))
    return entries


def _is_name(cell: str) -> bool:
    return not cell[:1].isdigit() and split_quantity(cell) is None


def _may_be_numbered(rows: list[list[str]]) -> bool:
    """Whether the first column counts up in ones, where the third could be a y."""
    if len(rows) < 2 or len(rows[0]) < 3:
        return False
    if not all(re.fullmatch(r"[0-9]{1,18}", cells[0]) for cells in rows):
        return False
    if any((split_quantity(cells[2]) or (0, None))[1] == "rad" for cells in rows):
        return False
    steps = [int(b[0]) - int(a[0]) for a, b in pairwise(rows)]
    return 2 * steps.count(1) >= len(steps)  # some rows may have been deleted or moved


def _cells(text: str, file: str, most: int) -> tuple[list[_Row], list[tuple[Place, str]]]:
    """The rows that hold anything, without the empty cells at their ends; and the comments."""
    lines, comments = [], []
    for number, line in enumerate(text.split("\n"), start=1):
        if _COMMENT.match(line) and not re.match(r"\s*#[,;\t]", line):  # `#` may name a column
            comments.append((Place(file, number), line.lstrip("# \t")))
        elif line.strip(' \t,;"'):
            lines.append((number, line))
    for place, comment in comments:
        if _numbers(re.split(r"[,;\t]", comment)) >= 2:
            logger.warning("%s: this row starts with #, so it is left out", place)
    delimiter = next((mark for mark in ";\t," if lines and mark in lines[-1][1].strip()), " ")
    rows = []
    for number, line in lines[:most]:
        place = Place(file, number)
        try:
            row = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError.at(place, f"this is not CSV: {error}", "Check the path.") from None
        cells = [cell.strip() for cell in row]
        if delimiter == ";":  # as spreadsheets write where decimals have a comma
            cells = [re.sub(r"^([-+]?\d+),(\d+)", r"\1.\2", cell) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((place, cells))
    return rows, comments
