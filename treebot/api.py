"""Running and checking from Python, with the arguments of the command line."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from treebot.errors import InputError, Problem
from treebot.mission import MissionLoader, Options, load_mission
from treebot.report import Report
from treebot.runtime.loop import Run
from treebot.runtime.observers import Observer


def run(
    target: str | Path,
    *,
    seed: int = 0,
    realtime: bool = False,
    observers: Iterable[Observer] = (),
    **options: Any,
) -> Report:
    """Run a scenario or a tree to its end. `options` are the fields of `mission.Options`.

    Raises:
        InputError: the input is wrong. Every other ending is in the report.
    """
    mission = load_mission(Options(target, **options))
    report = Run(mission, seed, observers=observers, realtime=realtime).execute()
    if report.problems:
        raise InputError(*report.problems)
    return report


def check(target: str | Path, **options: Any) -> list[Problem]:
    """Every error and warning in a scenario or a tree. Nothing moves."""
    loader = MissionLoader(Options(target, **options), need_robot=False)
    loader.load()
    return loader.problems
