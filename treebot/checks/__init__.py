"""Finding a tree's mistakes before the robot moves."""

from treebot.errors import Problem
from treebot.profile import Profile
from treebot.tree.hardware import missing_devices
from treebot.tree.spec import TreeSpec


def check_tree(tree: TreeSpec, profile: Profile | None, backend: str = "sim") -> list[Problem]:
    """What is wrong with a loaded tree, alone and on a robot."""
    return missing_devices(tree, profile, backend) if profile else []
