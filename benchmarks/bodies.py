"""Every mission on every shipped wheeled body, and on generated robots in changed rooms."""

import argparse
import json
import tempfile
from pathlib import Path

from treebot.errors import InputError
from treebot.files.shipped import shipped
from treebot.scenario._mission import Options
from treebot.trials._generated import Generated
from treebot.trials.trial import Trial

BODIES = [
    "epuck",
    "speedy",
    "pioneer3at",
    "turtlebot3",
    "turtlebot3_waffle",
    "turtlebot4",
    "rosbot",
    "crane",
]
MISSIONS = [
    *["boxes", "docking", "delivery", "roads", "warehouse"],
    *["mapping", "explore", "patrol", "find_block", "on_call", "rounds"],
]
FITTED = {"explore": "_slam", "patrol": "_patrol"}
"""The profile of a body that has what the job is about: a mapper, or a battery of minutes."""
GENERATED = [
    ("rounds", "turtlebot4", 200),
    ("rounds", "turtlebot4_lidar", 400),
    ("rounds", "pioneer3at", 100),
    ("find_block", "turtlebot4", 300),
    ("find_block", "turtlebot4_lidar", 200),
    ("on_call", "turtlebot4", 100),
    ("boxes", "epuck", 200),
    ("docking", "speedy", 120),
    ("docking", "turtlebot4", 60),
    ("warehouse", "pioneer3at", 150),
    ("mapping", "pioneer3at", 60),
    ("roads", "turtlebot4", 80),
    ("explore", "turtlebot4_slam", 20),
    ("patrol", "turtlebot4_patrol", 10),
]
"""The mission, the robot that the generated ones take their devices from, and how many."""


def options_for(mission: str, body: str, folder: Path) -> Options:
    fitted = body + FITTED.get(mission, "")
    robot = fitted if fitted in shipped("robot") else body
    if mission != "delivery":
        return Options(mission, robot=robot, faults="real")
    scenario = folder / f"{body}.yaml"
    scenario.write_text(f"extends: delivery\nrobots: {{courier: {{profile: {robot}}}}}")
    return Options(scenario, faults="real")


def table(missions: list[str], seeds: range, jobs: int | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for mission in missions:
            for body in BODIES:
                try:
                    trial = Trial({body: options_for(mission, body, Path(folder))}, seeds)
                except InputError as error:
                    print(f"{mission} on {body}: refused: {error.problems[0].cause}", flush=True)
                    continue
                trial.execute(jobs=jobs)
                report(f"{mission} on {body}", trial.to_json())


def generated(missions: list[str], first: int, share: float, jobs: int | None) -> None:
    for mission, robot, count in GENERATED:
        seeds, first = range(first, first + max(round(count * share), 1)), first + count
        if mission in missions:
            hunt = Generated(Options(mission, robot=robot), seeds)
            hunt.execute(jobs=jobs)
            report(f"{mission} from {robot}", hunt.to_json())


def report(label: str, summary: dict) -> None:
    names = "runs", "passed", "false_successes", "collisions"
    figures = {name: summary[name] for name in names} | {"refused": len(summary.get("refused", []))}
    print(f"{label}: {json.dumps(figures)} in {summary['wall_time']:.0f} s", flush=True)
    for each in [*summary["failures"], *summary.get("refused", [])]:
        print(f"    seed {each['seed']}: {each['reason'][:300]}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("missions", nargs="*", default=MISSIONS)
    parser.add_argument("--seed", type=int, default=100_000, help="the first")
    parser.add_argument("--runs", type=int, default=20, help="seeds in each cell of the table")
    parser.add_argument("--generated", type=float, help="this share of 2,000 runs, and no table")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    if given.generated:
        generated(given.missions, given.seed, given.generated, given.jobs)
    else:
        table(given.missions, range(given.seed, given.seed + given.runs), given.jobs)


if __name__ == "__main__":
    main()
