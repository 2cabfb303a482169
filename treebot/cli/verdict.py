"""How a run ended, in words."""

import typer

from treebot.cli.problems import shorten
from treebot.report import Report


def print_verdict(name: str, report: Report) -> None:
    word = (
        "PASSED" if report.passed else "FAILED" if report.exit_code == 1 else report.status.upper()
    )
    verdict = typer.style(word, "green" if report.passed else "red", bold=True)
    lines = [f"{robot} at {line}" for robot, each in report.robots.items() for line in each.log]
    lines.append(f"{verdict} {name}: {shorten(report.reason)}")
    if report.ticks:
        figures = {"collisions": report.collisions, **report.referee}
        figures |= {"overruns": report.overruns} if report.overruns else {}
        summary = ", ".join(f"{metric} {value:.4g}" for metric, value in figures.items())
        lines.append(
            f"{report.sim_time:.1f} s on the robot's clock, {report.wall_time:.1f} s on yours; "
            f"seed {report.seed}; {summary}"
        )
    typer.echo("\n".join(lines), err=report.status == "error")
