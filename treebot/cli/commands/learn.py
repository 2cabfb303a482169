import math
import time
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from treebot.cli import arguments as shared
from treebot.cli.arguments import option
from treebot.cli.progress_bar import progress_bar
from treebot.errors import InputError, Place
from treebot.files._writer import claim, together, write_atomically
from treebot.geometry import Point
from treebot.learning import _qfiles as qfiles
from treebot.learning._arrows import arrows_picture, arrows_text
from treebot.learning._qlearning import CLASSIC, CONVERGING, arrives, learn, reachable
from treebot.planning.grid import Cell, Grid
from treebot.planning.planner import NoPath
from treebot.runtime._randomness import stream
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world


def command(
    grid: Annotated[str, typer.Argument(help="A 0/1 CSV file, a map_server map or a world.")],
    target: Annotated[str, option("--target", "ROW,COLUMN", "The cell to reach, from 0.")],
    cell: Annotated[float, typer.Option(help="The side of a cell, in metres.", min=0.001)] = 0.435,
    clearance: Annotated[float, typer.Option(help="Metres to keep from obstacles.", min=0)] = 0.0,
    classic: Annotated[bool, typer.Option("--classic", help="Use the original settings.")] = False,
    table: Annotated[Path | None, option("--table", "F.csv", "Save the table.")] = None,
    plot: Annotated[Path | None, option("--plot", "F.png", "Save the arrows as a picture.")] = None,
    seed: Annotated[int, typer.Option(help="Of the sampled moves.", min=0)] = 0,
    as_json: shared.Json = False,
) -> None:
    """Learn the way to a cell by Q-learning, and draw it as a map of arrows."""
    for flag, metres in (("--cell", cell), ("--clearance", clearance)):
        if not math.isfinite(metres):
            raise InputError.at(Place(flag), f"expected a number in m, got {metres}", "Give one.")
    for flag, path in (("--table", table), ("--plot", plot)):
        if path:
            claim(path, flag)
    goal, blocked = _parse_cell(target), qfiles.table_mask(_load(grid, cell, clearance))
    settings, began = CLASSIC if classic else CONVERGING, time.perf_counter()
    with progress_bar("Learning", 1) as update:
        try:
            values = learn(
                blocked, goal, stream(seed), settings, lambda share: update(completed=share)
            )
        except NoPath as error:
            remedy = f"The grid has {blocked.shape[0]} rows and {blocked.shape[1]} columns."
            raise InputError.at(Place("--target"), str(error), remedy) from None
    seconds = time.perf_counter() - began
    with together():
        if table:
            qfiles.save_q_table(table, values)
        if plot:
            import cv2

            picture = arrows_picture(values, blocked, goal)
            write_atomically(plot, cv2.imencode(".png", picture)[1].tobytes())
    good = int(np.sum(arrives(values, blocked, goal)))
    possible = int(np.sum(reachable(blocked, goal)))
    with shared.json_output(as_json) as print_json:
        if as_json:
            counts = {"reachable": possible, "arriving": good}
            print_json({"shape": blocked.shape, **counts, "wall_time": seconds})
        else:
            typer.echo(arrows_text(values, blocked, goal))
            typer.echo(
                f"The table leads to the target from {good} of the {possible} cells that can."
            )
    raise typer.Exit(good < possible)


def _parse_cell(text: str) -> Cell:
    try:
        row, column = map(int, text.split(","))
    except ValueError:
        remedy = "Write ROW,COLUMN, as in 37,24."
        raise InputError.at(Place("--target"), f"cannot read '{text}'", remedy) from None
    return row, column


def _load(name: str, cell: float, clearance: float) -> Grid:
    if Path(name).suffix.lower() in (".csv", ".tsv", ".txt"):
        return qfiles.load_grid(Path(name), cell).grown(clearance)
    world = load_world(name)
    corners = world.briefing.get("area")
    area = (Point(*corners[0]), Point(*corners[1])) if corners else None
    return qfiles.coarsened(floor_plan(world, cell / 8), cell, clearance, area)
