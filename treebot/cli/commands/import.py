from pathlib import Path
from typing import Annotated

import typer

from treebot.cli import arguments as shared
from treebot.cli.problems import escaped, print_problems
from treebot.errors import InputError, Place
from treebot.files._writer import claim, together, write_atomically
from treebot.files.text import read_text
from treebot.runtime._streams import escaped_text


def command(
    source: Annotated[
        Path, typer.Argument(help="A BehaviorTree.CPP tree, or a robot's URDF or xacro.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The YAML file; printed if absent.")
    ] = None,
    stubs: Annotated[
        Path | None, shared.option("--stubs", "PY", "Write skeletons of a tree's unknown nodes.")
    ] = None,
    leaves: shared.Leaves = None,
    packages: Annotated[
        list[str] | None,
        shared.option("--package", "[NAME=]DIR", "Where a xacro's ROS packages are."),
    ] = None,
    arguments: Annotated[
        list[str] | None, shared.option("--arg", "NAME=VALUE", "Set an argument of a xacro.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace those files.")] = False,
) -> None:
    """Turn a BehaviorTree.CPP tree into a YAML tree, or a URDF into a profile."""
    from treebot.files._xml import parse_xml

    text = read_text(source)
    is_robot = parse_xml(text, str(source)).tag not in ("root", "BehaviorTree")
    for flag, given, wanted in [
        ("--stubs", stubs, not is_robot),
        ("--leaves", leaves, not is_robot),
        ("--package", packages, is_robot),
        ("--arg", arguments, is_robot),
    ]:
        if given and not wanted:
            cause = f"{source.name} is not a {'tree' if is_robot else 'robot'}"
            raise InputError.at(Place(flag), cause, "Leave the flag out.")
    extra: dict[Path, str] = {}
    if is_robot:
        from treebot.robot.urdf._importer import import_robot

        result, note = import_robot(source, packages or [], arguments or [])
    else:
        result, note = _import_tree(source, text, leaves or [], stubs, extra)
    for flag, path in (("-o", output), ("--stubs", stubs)):
        if path:
            claim(path, flag)
    _write([*([(output, result)] if output else []), *extra.items()], overwrite)
    if not output:
        typer.echo(escaped_text(result), nl=False)
    written = " and ".join(str(path) for path in (output, *extra) if path)
    if message := " ".join(filter(None, [written and f"Wrote {written}.", note])):
        typer.echo(escaped(message), err=not output)


def _import_tree(
    source: Path, text: str, leaves: list[str], stubs: Path | None, extra: dict[Path, str]
) -> tuple[str, str]:
    """The YAML, and what is left to do. The stubs are added to `extra`."""
    from treebot.interop.btcpp._to_yaml import convert
    from treebot.tree.loading._files import XmlFile, include_from_disk

    imported = convert(source, XmlFile(text, str(source), include_from_disk), leaves)
    print_problems(imported.warnings)
    if stubs:
        extra[stubs] = imported.stubs
    if not imported.unknown:
        return imported.tree, "It needs no stubs." if stubs else ""
    names = ", ".join(imported.unknown)
    if stubs:
        return imported.tree, f"Fill in {names}; then run it with --leaves {stubs}."
    return imported.tree, f"It needs {names}. --stubs writes their skeletons."


def _write(files: list[tuple[Path, str]], overwrite: bool) -> None:
    """Write all the files, or none."""
    with together():
        for path, text in files:
            if not overwrite and _holds_other_text(path, text):
                remedy = "Choose another, or add --overwrite."
                raise InputError.at(Place(str(path)), "the file exists", remedy)
            write_atomically(path, text)


def _holds_other_text(path: Path, text: str) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(len(text) + 1) not in ("", text)
