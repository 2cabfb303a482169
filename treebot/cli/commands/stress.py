from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table
from rich.text import Text

from treebot.cli import arguments as shared
from treebot.cli import trial_arguments as trials
from treebot.cli._generated import hunt
from treebot.cli.arguments import option
from treebot.cli.options import options_among
from treebot.cli.problems import escaped, escaped_lines, print_problems, shorten
from treebot.cli.progress_bar import progress_bar
from treebot.errors import InputError, Place
from treebot.files._writer import claim, write_atomically
from treebot.trials import _stress_report as report
from treebot.trials._stress import Stress

_STYLES = {"false success": "bold red", "failure": "yellow", "passes": "dim"}


def command(
    target: shared.Target,
    runs: Annotated[int, option("--runs", "N", "Seeds at each size; 1 if absent.", min=1)] = 1,
    seed: trials.FirstSeed = 0,
    vary: Annotated[
        list[str] | None, option("--vary", "FAULT", "Just this: gyro, gyro.bias; robot, world.")
    ] = None,
    up_to: Annotated[
        float, option("--up-to", "N", "The most to try, times the bound in real; 8 if absent.")
    ] = 8.0,
    faults: Annotated[str | None, option("--faults", "SET", "Other faults to keep on.")] = None,
    robot: shared.Robot = None,
    world: shared.World = None,
    start: shared.Start = None,
    settings: shared.Settings = None,
    leaves: shared.Leaves = None,
    time_limit: shared.TimeLimit = None,
    jobs: trials.Jobs = None,
    cluster: trials.Cluster = None,
    run_timeout: trials.RunTimeout = None,
    html: Annotated[Path | None, option("--html", "FILE", "Write a report with a chart.")] = None,
    as_json: shared.Json = False,
    generate: Annotated[
        int | None,
        option("--generate", "N", "Try N generated robots and rooms instead.", min=1, max=100_000),
    ] = None,
) -> None:
    """Find how much of each fault a mission bears, and whether it then fails honestly."""
    options = options_among(locals())
    if generate:
        searching = {
            "--runs": runs != 1,
            "--up-to": up_to != 8,
            "--cluster": cluster,
            "--html": html,
        }
        for flag in filter(searching.get, searching):
            raise InputError.at(Place(flag), "it does not go with --generate", "Leave it out.")
        seeds = range(first := max(seed, 1), first + generate)  # seed 0 varies no world
        raise typer.Exit(hunt(options, seeds, vary or (), jobs, run_timeout, as_json=as_json))
    if not 1 <= up_to <= 32:
        raise InputError.at(Place("--up-to"), f"cannot use {up_to:g}", "Give from 1 to 32.")
    timeout = trials.parse_run_timeout(run_timeout)
    with shared.json_output(as_json) as print_json:
        stress = Stress(options, range(seed, seed + runs), vary or (), up_to)
        page = claim(html, "--html") if html else None
        print_problems(stress.mission.warnings)
        finished = _execute(stress, jobs=jobs, cluster=cluster, run_timeout=timeout)
        if as_json:
            print_json(report.as_json(stress) | {"interrupted": not finished})
        else:
            _print_findings(stress)
    if not finished:
        untried = len(stress.planned) - len(stress.findings)
        typer.echo(f"Interrupted, with {untried} faults still to try.", err=True)
        raise typer.Exit(130)
    if page:
        write_atomically(page, report.as_html(stress))
    raise typer.Exit(0 if stress.seeds else 1)


def _execute(stress: Stress, **how: Any) -> bool:
    """Run the searches under a progress bar, and say whether they finished."""
    with progress_bar("0 runs", len(stress.planned), counted=True) as update:

        def advance() -> None:
            update(completed=len(stress.findings), description=f"{stress.runs} runs")

        return trials.finishes(lambda: stress.execute(on_result=advance, **how))


def _print_findings(stress: Stress) -> None:
    entries = [report.entry(finding) for finding in stress.findings]
    table = Table(*report.HEADER, box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for row, entry in zip(report.rows(stress), entries, strict=True):
        table.add_row(*map(Text, row), style=_STYLES[entry["outcome"]])
    if entries:
        trials.print_table(table, "")
    for entry in entries:
        if entry["command"]:
            text = shorten(f"{entry['fault']} at {entry['fails_at']}: {entry['reason']}")
            typer.echo(escaped_lines(text, "    "))
            typer.secho(f"    {escaped(entry['command'])}", dim=True)
    for note in report.notes(stress):
        typer.echo(escaped_lines(shorten(note)))
