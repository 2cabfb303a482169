import json
from pathlib import Path
from typing import Annotated

import typer

from treebot.cli import arguments as shared
from treebot.errors import InputError, suggest
from treebot.scenario._schemas import KINDS_OF_FILE, schema_of, write_schemas
from treebot.tree.loading._registry import Registry


def command(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(KINDS_OF_FILE)}.")] = "tree",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write all of them to this folder.")
    ] = None,
    leaves: shared.Leaves = None,
) -> None:
    """Give the JSON Schema of a kind of file, so that an editor completes nodes and ports."""
    if kind.lower() not in KINDS_OF_FILE:
        raise InputError.at(None, f"no kind of file '{kind}'", suggest(kind, KINDS_OF_FILE))
    with shared.json_output(True):
        registry = Registry(leaves or ())
    if output:
        write_schemas(output, registry)
    else:
        typer.echo(json.dumps(schema_of(kind.lower(), registry), indent=1))
