from typing import Annotated

import typer

from treebot.cli import arguments as shared
from treebot.cli.commands.run import print_verdict
from treebot.mission import Options, load_mission
from treebot.plugins import entry_points


def command(
    target: shared.Target,
    robot: shared.Robot = None,
    world: shared.World = None,
    start: shared.Start = None,
    seed: shared.Seed = 0,
    faults: shared.FaultSet = None,
    leaves: shared.Leaves = None,
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Wait for each tick of each run, and nothing else.")
    ] = False,
    as_json: shared.Json = False,
) -> None:
    """Serve a simulated world as ROS 2 topics, and referee the runs that drive it."""
    options = Options(
        target,
        robot=robot,
        world=world,
        start=shared.parse_start(start),
        faults=faults,
        leaves=leaves or (),
    )
    with shared.json_output(as_json) as print_json:
        mission = load_mission(options)
        cls = entry_points("treebot.bridges")["ros2"].load()
        bridge = cls(mission.setup(seed), mission.rules, lockstep=lockstep)
        report = bridge.serve(lambda topics: print("serving", *dict.fromkeys(topics), flush=True))
        if as_json:
            print_json(report.to_json())
        else:
            print_verdict(mission.name, report)
    raise typer.Exit(report.exit_code)
