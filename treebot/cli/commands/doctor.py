import typer

from treebot.cli import arguments as shared
from treebot.cli.problems import shorten
from treebot.errors import InputError, Place

MARKS = {True: ("ok", "green"), False: ("no", "red"), None: ("--", None)}


def command(
    robot: shared.Robot = None, backend: shared.BackendName = "sim", as_json: shared.Json = False
) -> None:
    """Report what is installed and usable, and with --robot, each of its devices.

    Exits 3 if a device does not work. Optional software that is absent is only reported.
    """
    from treebot.doctor import probe_devices, probe_software
    from treebot.profile import load_profile

    if robot is None and backend != "sim":
        raise InputError.at(Place("--backend"), "there is no robot to try it on", "Add --robot.")
    with shared.json_output(as_json) as print_json:
        devices = probe_devices(load_profile(robot), backend) if robot else []
        sections = {"software": list(probe_software()), "devices": devices}
        ok = all(finding.ok is not False for finding in devices)
        if as_json:
            listed = {title: [f._asdict() for f in found] for title, found in sections.items()}
            print_json({"ok": ok, **listed})
        else:
            for title, findings in sections.items():
                if findings:
                    typer.secho(title.capitalize(), bold=True)
                for name, works, detail in findings:
                    mark = typer.style(*MARKS[works])
                    typer.echo(f"  {mark}  {name:<13} {shorten(detail)}")
    raise typer.Exit(0 if ok else 3)
