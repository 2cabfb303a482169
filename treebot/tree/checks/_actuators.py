"""What a tree would ask of a robot's motors."""

from py_trees.common import Status

from treebot.errors import Problem
from treebot.robot._profile import Profile
from treebot.tree.checks._types import TypeCheck
from treebot.tree.hardware import _drives, choose_device
from treebot.tree.leaf import Leaf
from treebot.tree.nodes._composites import Parallel
from treebot.tree.nodes._control import ControlNode
from treebot.tree.spec import NodeSpec, TreeSpec


def rival_branches(tree: TreeSpec, profile: Profile | None) -> list[Problem]:
    """Branches of a Parallel that can command one actuator at once."""
    problems = []
    below: dict[NodeSpec, dict[str, NodeSpec]] = {}
    for node in reversed(tree.nodes):
        below[node] = commanders = dict.fromkeys(_commanded(node, profile), node)
        for child in node.children:
            for actuator, leaf in below.pop(child).items():
                first = commanders.setdefault(actuator, leaf)
                if first is not leaf and _is_parallel(node):
                    cause = f"{leaf.name} and {first} can both command {actuator} in one Parallel"
                    problems.append(Problem(leaf.place, cause, "Use a Selector, so that one wins."))
    return problems


def _is_parallel(node: NodeSpec) -> bool:
    return node.cls is Parallel or (issubclass(node.cls, ControlNode) and node.cls.concurrent)


def _commanded(node: NodeSpec, profile: Profile | None) -> list[str]:
    if not issubclass(node.cls, Leaf) or Status.RUNNING not in node.cls.returns:
        return []
    needs = [need for need in node.cls.needs().values() if need.commands]
    if profile:
        return [name for need in needs if (name := choose_device(node, need, profile.devices))]
    return [node.devices.get(need.name, [need.kind.kind])[0] for need in needs]


def speeds_over_limits(tree: TreeSpec, profile: Profile, types: TypeCheck) -> list[Problem]:
    """Speeds and turn rates that the runtime would cut to the profile's limits."""
    limits = {"m/s": profile.limits.speed, "rad/s": profile.limits.turn_rate}
    problems = []
    for node in tree.root.walk():
        if not _drives(node):
            continue
        for name, source in node.sources.items():
            unit = node.cls.ports()[name].unit or ""
            if unit not in limits:
                continue
            for value, _, _, exact in types.samples(source):
                if exact and isinstance(value, (int, float)) and abs(value) > limits[unit] * 1.001:
                    cause = f"{name}: {abs(value):.3g} {unit} is over {profile.name}'s limit"
                    remedy = f"It will be slowed to {limits[unit]:.3g} {unit}."
                    problems.append(Problem(source.place, cause, remedy, "warning"))
    return problems
