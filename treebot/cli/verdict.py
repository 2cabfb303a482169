"""How a run ended, in words."""

import typer

from treebot.cli.problems import escaped, escaped_lines, shorten
from treebot.runtime._report import Report, collision_text, felt_text


def print_verdict(name: str, report: Report) -> None:
    word = (
        "PASSED" if report.passed else "FAILED" if report.exit_code == 1 else report.status.upper()
    )
    verdict = typer.style(word, "green" if report.passed else "red", bold=True)
    lines = [
        escaped(f"{robot} at {line}") for robot, each in report.robots.items() for line in each.log
    ]
    felt = {robot: each.felt_contacts for robot, each in report.robots.items()}
    lines += [escaped(felt_text(robot, contacts)) for robot, contacts in felt.items() if contacts]
    lines += [escaped(collision_text(each)) for each in report.collision_list]
    reason = shorten(report.reason)
    reason = escaped_lines(reason) if report.status == "error" else escaped(reason)
    lines.append(f"{verdict} {escaped(name)}: {reason}")
    if report.ticks:
        figures = {"collisions": report.collisions, **report.referee}
        figures |= {"overruns": report.overruns} if report.overruns else {}
        measured = [f"{name} {value:.4g}" for name, value in figures.items() if value is not None]
        summary = "; " + ", ".join(measured) if measured else ""
        lines.append(
            f"{report.sim_time:.1f} s on the robot's clock, {report.wall_time:.1f} s on yours; "
            f"seed {report.seed}{summary}"
        )
    typer.echo("\n".join(lines), err=report.status == "error")
