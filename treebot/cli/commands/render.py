from pathlib import Path
from typing import Annotated

import typer

from treebot.cli import arguments as shared
from treebot.cli.options import options_from
from treebot.errors import InputError, Place, suggest
from treebot.files.text import write_atomically
from treebot.mission import MissionLoader
from treebot.tree.drawing import FORMATS

SUFFIXES = {".dot": "dot", ".gv": "dot", ".mmd": "mermaid", ".svg": "svg"}


def command(
    target: shared.Target,
    style: Annotated[str | None, shared.option("--format", "FORMAT", ", ".join(FORMATS))] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file, whose suffix gives the format.")
    ] = None,
    leaves: shared.Leaves = None,
) -> None:
    """Draw a tree, or each tree of a scenario, with its subtrees."""
    style = (style or SUFFIXES.get(output.suffix.lower() if output else "", "text")).lower()
    if style not in FORMATS:
        raise InputError.at(Place("--format"), f"unknown format '{style}'", suggest(style, FORMATS))
    loader = MissionLoader(options_from(target, leaves=leaves), need_robot=False)
    loader.load()
    if errors := [problem for problem in loader.problems if problem.severity == "error"]:
        raise InputError(*errors)
    drawing = FORMATS[style](list(loader.trees.values()))
    if output:
        write_atomically(output, drawing)
    else:
        typer.echo(drawing, nl=False)
