"""A CSV file of numbers, as people and spreadsheets save one."""

import csv
import math
import re
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from treebot.errors import InputError, Place
from treebot.files.text import read_text
from treebot.geometry import Floats

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|##)")  # and not a spreadsheet's #VALUE!
_FAILED = re.compile(r"[-+]?(nan|inf)|#N/A|#[A-Z/0]+[!?]|###+|true|false", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Table(NamedTuple):
    values: Floats
    lines: list[int]
    """The line of the file that each row is on."""


def read_table(path: Path) -> Table:
    """Rows of equal length, split by commas, semicolons, tabs or spaces.

    Blank lines and `#` comments are passed over, and so are a title and a header of words.
    """
    return _with_header(path)[0]


def _with_header(path: Path) -> tuple[Table, list[str]]:
    """A table, and the names of its columns if it has them."""
    numbered = enumerate(read_text(path).replace("−", "-").split("\n"), start=1)
    lines = [(n, line) for n, line in numbered if line.strip(' \t,;"') and not _COMMENT.match(line)]
    sample = next((line for _, line in reversed(lines) if _NUMBER.search(line)), "")
    delimiter = next((mark for mark in ";\t,|" if mark in sample.strip()), None)
    rows = [(Place(str(path), n), _split(line, delimiter)) for n, line in lines]
    words = list(takewhile(lambda row: not any(map(_is_value, row[1])), rows))
    rows = rows[len(words) :]
    if not rows:
        raise InputError.at(Place(str(path), 1), "the file holds no numbers", "Check the path.")
    commas = [cell for _, cells in rows for cell in cells if "," in cell]
    decimal_comma = not all(map(_THOUSANDS.fullmatch, commas))
    width = len(rows[0][1])
    for place, cells in rows:
        if len(cells) != width:
            cause = f"this row has {len(cells)} values, but line {rows[0][0].line} has {width}"
            raise InputError.at(place, cause, "Make them equal, and write decimals with a point.")
    values = [[_number(cell, place, decimal_comma) for cell in cells] for place, cells in rows]
    header = words[-1][1] if words and len(words[-1][1]) == width else []
    return Table(np.array(values), [place.line or 0 for place, _ in rows]), header


def _is_value(cell: str) -> bool:
    """Whether it is a number, or what a program writes in place of one: neither is a heading."""
    return bool(_NUMBER.fullmatch(cell) or _FAILED.fullmatch(cell))


def _split(line: str, delimiter: str | None) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str, place: Place, decimal_comma: bool) -> float:
    if "," in cell and not decimal_comma:
        cause = f"'{cell}' may be a decimal or a number of thousands"
        raise InputError.at(place, cause, "Write decimals with a point, and no separators.")
    if _NUMBER.fullmatch(cell) and math.isfinite(number := float(cell.replace(",", "."))):
        return number
    given = f"'{cell[:40]}'" if cell else "an empty cell"
    raise InputError.at(place, f"expected a number, got {given}", "Correct it, or remove the row.")
