import sys

import typer

from treebot.cli import arguments as shared
from treebot.cli.options import options_among
from treebot.cli.problems import escaped, print_problems
from treebot.runtime._dry_run import all_problems


def command(
    target: shared.Target,
    robot: shared.Robot = None,
    world: shared.World = None,
    backend: shared.BackendName = "sim",
    faults: shared.FaultSet = None,
    settings: shared.Settings = None,
    leaves: shared.Leaves = None,
    as_json: shared.Json = False,
    start: shared.Start = None,
    seed: shared.Seed = 0,
    only: shared.Only = None,
) -> None:
    """Report every mistake in a scenario or a tree, with nothing moving."""
    options = options_among(locals())
    with shared.json_output(as_json) as print_json:
        problems, on_a_robot = all_problems(options, seed)
        errors = sum(problem.severity == "error" for problem in problems)
        if as_json:
            print_json({"ok": not errors, "problems": [p.to_json() for p in problems]})
        else:
            print_problems(problems, sys.stdout)
            warnings = len(problems) - errors
            summary = f"{_counted(errors, 'error')}, {_counted(warnings, 'warning')}"
            unchecked = "" if errors or on_a_robot else " Add --robot to check devices and speeds."
            typer.echo(f"{escaped(target)}: {summary}.{unchecked}")
    raise typer.Exit(2 if errors else 0)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
