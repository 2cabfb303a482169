"""A robot in a world, with no tree: what an export needs."""

from __future__ import annotations

from collections.abc import Sequence

from treebot.backend import Setup
from treebot.errors import InputError, Place
from treebot.files._sdf import SUFFIXES
from treebot.files.document import load_mapping
from treebot.files.extends import load_extended
from treebot.files.shipped import locate
from treebot.files.text import read_text
from treebot.geometry import Pose
from treebot.robot._faults import no_faults
from treebot.robot._profile import load_profile
from treebot.tree.loading._files import is_xml
from treebot.worlds.world import load_world


def standing_in(
    source: str, robot: str | None, start: Sequence[float] | None, seed: int
) -> Setup | None:
    """None if `source` is not a world, but a scenario or a tree."""
    if not _is_world(source):
        return None
    if robot is None:
        cause = "a world is written with a robot in it"
        raise InputError.at(Place(source), cause, "Add --robot, with a profile.")
    profile = load_profile(robot)
    robots, starts = {profile.name: profile}, {profile.name: Pose(*start)} if start else {}
    world = load_world(source)._holding(robots).varied(seed, starts)
    world = world.changed(starts=world.starts | starts)
    world = world._planned_for(world.start_of(profile.name), profile.body.height)
    return Setup(robots, world, no_faults(), seed, profile.period)


def _is_world(source: str) -> bool:
    path = locate(source, "scenario", "tree", "world")
    if path.suffix.lower() in SUFFIXES:
        return True
    if is_xml(read_text(path), str(path)):
        return False
    data = load_mapping(path)
    if data.spelling("extends"):
        try:
            data = load_extended(path, "scenario")
        except InputError:
            return True
    return not any(data.spelling(key) for key in ("tree", "robots"))
