"""The arguments that several commands share, and their parsing."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Annotated, Any

import typer

from treebot.errors import InputError, Place
from treebot.files.document import parse, plain
from treebot.geometry import Pose
from treebot.scenario._flags import read_seconds, read_start


def option(flag: str, metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, show_default=False, **more)


Target = Annotated[str, typer.Argument(help="A scenario or a tree: a path, or a shipped name.")]
Robot = Annotated[str | None, option("--robot", "PROFILE", "The robot: a path or a shipped name.")]
World = Annotated[
    str | None, option("--world", "WORLD", "A world, a map_server map or an SDF file.")
]
Start = Annotated[str | None, option("--start", "X,Y,YAW", "Where the robot starts: 1,2,90deg.")]
BackendName = Annotated[str, option("--backend", "NAME", "What drives the robot; sim if absent.")]
Seed = Annotated[int, option("--seed", "N", "0 is the world as written; others vary it.", min=0)]
FaultSet = Annotated[str | None, option("--faults", "SET", "Faults to simulate, such as field.")]
Settings = Annotated[list[str] | None, option("--set", "KEY=VALUE", "Set a param of the tree.")]
Leaves = Annotated[
    list[str] | None, option("--leaves", "PY", "A Python file of your own leaves or drivers.")
]
TimeLimit = Annotated[str | None, option("--time-limit", "S", "Give up after this long.")]
Only = Annotated[str | None, option("--only", "ROBOT", "Run just this robot of a scenario.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def parse_start(text: str | None) -> Pose | None:
    return None if text is None else read_start(text)


def parse_time_limit(text: str | None) -> float | None:
    return parse_seconds(text, "--time-limit")


def parse_seconds(text: str | None, flag: str) -> float | None:
    """The duration that `flag` was given, which must be more than 0."""
    return None if text is None else read_seconds(text, flag)


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """`KEY=VALUE` pairs, each value read as YAML."""
    params = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError.at(Place("--set"), f"'{setting}' has no value", "Write KEY=VALUE.")
        params[key.strip()] = plain(parse(value, f"--set {key}"))
    return params


def require_with(flag: str, given: object, needed: str, present: object) -> None:
    """Refuse a `flag` that was given without the flag that it modifies."""
    if given and not present:
        raise InputError.at(Place(flag), f"it means nothing without {needed}", f"Add {needed}.")


@contextmanager
def json_output(wanted: bool) -> Iterator[Callable[[Any], None]]:
    """Gives a printer of JSON. If it is `wanted`, all other printing goes to standard error."""
    stdout = sys.stdout
    with redirect_stdout(sys.stderr if wanted else stdout):
        yield lambda data: print(json.dumps(data, allow_nan=False), file=stdout, flush=True)
