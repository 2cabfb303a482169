"""One trial on several robots."""

import dataclasses
from pathlib import Path

from treebot.errors import InputError
from treebot.robot._profile import load_profile
from treebot.runtime._dry_run import all_problems
from treebot.scenario._mission import Options


def by_robot(
    variants: dict[str, Options], robots: list[str], seed: int
) -> tuple[dict[str, Options], dict[str, str]]:
    """Each variant on each robot, by label; and apart, why `check` refuses any.

    Raises:
        InputError: a profile cannot be read, or every one is refused.
    """
    if len(robots) < 2:
        return variants, {}
    stems = [Path(robot).stem for robot in dict.fromkeys(robots)]
    accepted, refused, problems = {}, {}, []
    for robot, stem in zip(dict.fromkeys(robots), stems, strict=True):
        load_profile(robot)
        name = stem if stems.count(stem) == 1 else robot
        for variant, options in variants.items():
            label = f"{name} {variant}" if len(variants) > 1 else name
            options = dataclasses.replace(options, robot=robot)
            if errors := [p for p in all_problems(options, seed)[0] if p.severity == "error"]:
                refused[label] = errors[0].cause
                problems += errors
            else:
                accepted[label] = options
    if not accepted:
        raise InputError(*dict.fromkeys(problems))
    return accepted, refused


def rows_by_robot(by_variant: list[list[str]], refused: dict[str, str]) -> list[list[str]]:
    """A table that has a column for each variant, turned to have a row for each."""
    rows = [list(column) for column in zip(*by_variant, strict=True)]
    rows[0][0] = "robot"
    return rows + [[label, "refused"] for label in refused]
