import shlex
from pathlib import Path
from typing import Annotated

import typer

import treebot
from treebot.errors import InputError, Place
from treebot.schemas import write_schemas
from treebot.tree.registry import Registry

TEMPLATE = Path(treebot.__file__).parent / "template"


def command(folder: Annotated[Path, typer.Argument(help="A new or empty folder.")]) -> None:
    """Start a project: a tree, a leaf, a profile, a world, a scenario and their tests."""
    files = {folder / path.name.removesuffix(".txt"): path for path in sorted(TEMPLATE.iterdir())}
    for path in [*files, folder / "schemas"]:
        if path.exists():
            cause = "this is already there, so nothing was written"
            raise InputError.at(Place(str(path)), cause, "Choose a new folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, source in files.items():
            path.write_bytes(source.read_bytes())
    except OSError as error:
        remedy = "Choose a folder that you can write to."
        raise InputError.at(Place(str(folder)), f"cannot write: {error.strerror}", remedy) from None
    write_schemas(folder / "schemas", Registry([folder / "leaves.py"]))
    typer.echo(f"Made {', '.join(path.name for path in files)}. Next:")
    typer.echo(f"  cd {shlex.quote(str(folder))}\n  treebot run scenario.yaml\n  pytest")
