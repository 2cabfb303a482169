"""`treebot stress --generate`."""

from collections.abc import Sequence
from typing import Any

import typer

from treebot.cli import arguments as shared
from treebot.cli import trial_arguments as trials
from treebot.cli.problems import escaped, escaped_lines, print_problems, shorten
from treebot.cli.progress_bar import progress_bar
from treebot.scenario._mission import Options
from treebot.trials._generated import Generated


def hunt(
    options: Options,
    seeds: range,
    vary: Sequence[str],
    jobs: int | None,
    run_timeout: str | None,
    *,
    as_json: bool,
) -> int:
    """Run and report. The exit code is 1 if any run was a false success."""
    timeout = trials.parse_run_timeout(run_timeout)
    with shared.json_output(as_json) as print_json:
        generated = Generated(options, seeds, vary)
        print_problems(generated.mission.warnings)
        with progress_bar("generated runs", len(seeds), counted=True) as update:
            finished = trials.finishes(
                lambda: generated.execute(
                    jobs=jobs, run_timeout=timeout, on_result=lambda: update(advance=1)
                )
            )
        summary = generated.to_json() | {"interrupted": not finished}
        (print_json if as_json else _print)(summary)
    return int(summary["false_successes"] > 0) if finished else 130


def _print(summary: dict[str, Any]) -> None:
    """The worst comes last, where it is seen."""
    failures = sorted(summary["failures"], key=lambda entry: entry["false_success"])
    for word, entries in (("is refused", summary["refused"]), ("fails", failures)):
        for entry in entries:
            text = escaped_lines(shorten(f"seed {entry['seed']} {word}: {entry['reason']}"), "    ")
            typer.secho(text, fg="red" if entry["false_success"] else None)
            typer.secho(f"    {escaped(entry['command'])}", dim=True)
    false = summary["false_successes"]
    typer.echo(
        f"Of {summary['runs']} generated runs: {summary['passed']} passed, "
        f"{len(summary['refused'])} refused, {len(failures) - false} failed honestly, "
        f"{false} false success{'' if false == 1 else 'es'}. It took {summary['wall_time']:.1f} s."
    )
