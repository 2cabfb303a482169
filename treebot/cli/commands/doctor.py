from typing import Any

import typer

from treebot.cli import arguments as shared
from treebot.cli.problems import escaped, shorten
from treebot.errors import InputError, Place

MARKS = {True: ("ok", "green"), False: ("no", "red"), None: ("--", None)}


def command(
    robot: shared.Robot = None,
    backend: shared.BackendName = "sim",
    as_json: shared.Json = False,
    leaves: shared.Leaves = None,
) -> None:
    """Report what is installed and usable, and with --robot, each of its devices.

    Exits 3 if a device does not work. Optional software that is absent is only reported.
    """
    from treebot.backend import Survey
    from treebot.robot._profile import load_profile
    from treebot.runtime._doctor import examine, probe_software

    if robot is None and backend != "sim":
        raise InputError.at(Place("--backend"), "there is no robot to try it on", "Add --robot.")
    with shared.json_output(as_json) as print_json:
        devices, survey = (
            examine(load_profile(robot), backend, leaves or ()) if robot else ([], Survey())
        )
        sections = {"software": list(probe_software()), "devices": devices}
        ok = all(finding.ok is not False for finding in devices)
        if as_json:
            listed = {title: [f._asdict() for f in found] for title, found in sections.items()}
            print_json(
                {"ok": ok, **listed, "topics": survey.channels, "suggestion": survey.suggestion}
            )
        else:
            for title, findings in sections.items():
                if findings:
                    typer.secho(title.capitalize(), bold=True)
                for name, works, detail in findings:
                    mark = typer.style(*MARKS[works])
                    typer.echo(f"  {mark}  {name:<13} {escaped(shorten(detail))}")
            if survey.channels:
                typer.secho("Topics", bold=True)
            width = max(map(len, survey.channels), default=0)
            for topic, figures in survey.channels.items():
                typer.echo(escaped(f"  {topic:<{width}}  {_in_words(figures)}"))
            if survey.suggestion:
                typer.secho("For the profile", bold=True)
                typer.echo(survey.suggestion)
    raise typer.Exit(0 if ok else 3)


def _in_words(figures: dict[str, Any]) -> str:
    rate, delay, frame = (figures.get(name) for name in ("rate", "delay", "frame"))
    parts = [f"{rate:g} Hz" if rate else "heard" if figures.get("messages") else "nothing heard"]
    if delay is not None:
        parts.append(f"{abs(delay) * 1000:.0f} ms {'late' if delay >= 0 else 'early'}")
    return ", ".join([*parts, f"frame {frame}"] if frame else parts)
