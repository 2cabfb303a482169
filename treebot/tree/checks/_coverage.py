"""Warning of leaves that would drive where no sensor looks."""

import math

from treebot.devices.ranges import RangesSpec
from treebot.errors import InputError, Problem
from treebot.robot._profile import Profile
from treebot.tree.hardware import _collision_checked, provided
from treebot.tree.spec import TreeSpec


def unseen_ways(tree: TreeSpec, profile: Profile, backend: str) -> list[Problem]:
    """One warning for the way ahead, and one for the way behind."""
    try:
        devices = provided(profile, backend)
    except InputError:  # which another check reports
        return []
    chosen = profile.navigation.sensors
    sensors = [
        spec
        for name, spec in devices.items()
        if isinstance(spec, RangesSpec) and (chosen is None or name in chosen)
    ]
    own_means = {spec.kind for spec in devices.values()} & {"dock", "navigator"}
    problems = {}
    for node in _collision_checked(tree.root, profile):
        if any(need.kind.kind in own_means for need in node.cls.needs().values()):
            continue
        side, way = ("behind", math.pi) if getattr(node.cls, "_reverses", False) else ("ahead", 0.0)
        if side not in problems and not any(spec._covers(way) for spec in sensors):
            cause = f"no range sensor looks {side}, so {node.type} stops only for what is mapped"
            remedy = "Keep its way clear, or add a `ranges` device that covers it."
            problems[side] = Problem(node.place, cause, remedy, "warning")
    return list(problems.values())
