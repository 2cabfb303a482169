from typing import Annotated

from treebot.cli import arguments as shared
from treebot.mission import Options, load_mission
from treebot.runtime.loop import Run


def command(
    target: shared.Target,
    runs: Annotated[int, shared.option("--runs", "N", "How many seeds.", min=1)] = 20,
    seed: shared.Seed = 1,
    faults: shared.FaultSet = None,
    settings: shared.Settings = None,
    jobs: int = 1,
) -> None:
    """Run a scenario on many seeds."""
    mission = load_mission(Options(target, faults=faults, params=shared.parse_settings(settings)))
    for each in range(seed, seed + runs):
        report = Run(mission, each).execute()
        print(
            each, report.passed, report.sim_time, report.collisions, report.referee, report.reason
        )
