import os
import re
import shlex
from pathlib import Path
from typing import Annotated

import typer

from treebot.errors import InputError, Place
from treebot.files._writer import scratch_folder, together, write_atomically
from treebot.scenario._schemas import write_schemas
from treebot.tree.loading._registry import Registry

TEMPLATE = Path(__file__).parents[1] / "template"


def command(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    ros: Annotated[
        bool, typer.Option("--ros", help="Make it an ament package, with a launch file.")
    ] = False,
) -> None:
    """Start a project: a tree, a leaf, a profile, a world, a scenario and their tests."""
    sources = [path for path in sorted(TEMPLATE.iterdir()) if path.is_file()]
    files = {Path(path.name.removesuffix(".txt")): path.read_bytes() for path in sources}
    package = folder.resolve().name
    if ros:
        files |= _ament_files(package, Place(str(folder)))
    for path in [*(folder / name for name in files), folder / "schemas"]:
        if os.path.lexists(path):
            cause = "this is already there, so nothing was written"
            raise InputError.at(Place(str(path)), cause, "Choose a new folder.")
    with scratch_folder() as scratch:
        write_atomically(leaves := scratch / "leaves.py", files[Path("leaves.py")])
        registry = Registry([leaves])
    with together(make_folders=True):
        for name, content in files.items():
            write_atomically(folder / name, content)
        write_schemas(folder / "schemas", registry)
    typer.echo(f"Made {', '.join(name.as_posix() for name in files)}. Next:")
    typer.echo(f"  cd {shlex.quote(str(folder))}\n  treebot run scenario.yaml\n  pytest")
    if ros:
        typer.echo(
            "And from the root of your workspace, with treebot's Python:\n"
            f"  python -m colcon build --packages-select {package} && . install/setup.sh\n"
            f"  ros2 launch {package} mission.launch.py bridge:=true"
        )


def _ament_files(package: str, place: Place) -> dict[Path, bytes]:
    if not re.fullmatch(r"[a-z][a-z0-9_]+", package) or package == "treebot":
        remedy = "Name the folder with small letters, digits and _, such as my_mission."
        raise InputError.at(place, f"'{package}' cannot name a ROS package", remedy)
    files = {Path("resource", package): b""}
    for source in sorted((TEMPLATE / "ros").glob("*.txt")):
        name = source.name.removesuffix(".txt")
        path = Path("launch", name) if name.endswith(".launch.py") else Path(name)
        files[path] = source.read_bytes().replace(b"@PACKAGE@", package.encode())
    return files
