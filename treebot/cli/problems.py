"""Showing problems to a person: place, cause, the line itself, and the remedy."""

import os
import sys
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import TextIO

import typer

from treebot.errors import InputError, Problem, TreebotError
from treebot.files.text import read_text
from treebot.runtime._streams import escaped as escaped
from treebot.runtime._streams import escaped_lines as escaped_lines


def print_error(error: TreebotError) -> None:
    if isinstance(error, InputError):
        print_problems(error.problems)
    else:
        typer.echo(
            f"{typer.style('error', 'red', bold=True)}: {escaped_lines(str(error))}", err=True
        )


def print_problems(problems: Iterable[Problem], stream: TextIO | None = None) -> None:
    _lines.cache_clear()
    for problem in problems:
        colour = "red" if problem.severity == "error" else "yellow"
        where = f"{escaped(shorten(str(problem.place)))}: " if problem.place else ""
        severity = typer.style(problem.severity, colour, bold=True)
        lines = [f"{where}{severity}: {escaped(problem.cause)}"]
        if problem.place and problem.place.line:
            number = problem.place.line
            excerpt = _lines(problem.place.file)[number - 1 : number]
            lines += [
                f"{number:5} | {escaped(line.rstrip()[:120].expandtabs())}" for line in excerpt
            ]
        if problem.remedy:
            lines.append(f"      {escaped(problem.remedy)}")
        typer.echo("\n".join(lines), stream or sys.stderr)


def shorten(text: str) -> str:
    """`text`, with paths under the working directory made relative."""
    here = os.getcwd() + os.sep
    return text.replace(here, "") if len(here) > 2 else text


@lru_cache(maxsize=8)
def _lines(file: str) -> list[str]:
    try:
        return read_text(Path(file)).split("\n") if Path(file).is_file() else []
    except InputError:
        return []
