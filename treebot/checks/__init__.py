"""Finding a tree's mistakes before the robot moves."""

from treebot.checks.actuators import rival_branches, speeds_over_limits
from treebot.checks.flow import FlowCheck
from treebot.checks.keys import Keys
from treebot.checks.types import TypeCheck
from treebot.errors import Problem
from treebot.profile import Profile
from treebot.tree.hardware import missing_devices
from treebot.tree.spec import TreeSpec


def check_tree(tree: TreeSpec, profile: Profile | None, backend: str = "sim") -> list[Problem]:
    """What is wrong with a loaded tree, alone and on a robot, in time linear in its size."""
    keys = Keys(tree, complete=profile is not None)
    types = TypeCheck(tree, keys)
    problems = [*keys.problems, *FlowCheck(tree, keys).problems, *types.problems]
    problems += rival_branches(tree, profile)
    if profile:
        problems += missing_devices(tree, profile, backend)
        problems += speeds_over_limits(tree, profile, types)
    return problems
