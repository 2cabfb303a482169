"""BehaviorTree.CPP's built-in nodes, by name."""

from typing import Any

from treebot.interop.btcpp import _actions as actions
from treebot.interop.btcpp import _conditions as conditions
from treebot.interop.btcpp import _controls as controls
from treebot.interop.btcpp import _decorators as decorators
from treebot.interop.btcpp import _subtree as subtree
from treebot.runtime._plugins import is_subclass
from treebot.tree.node import Node

BUILT_IN: dict[str, type[Node]] = {
    name.lower(): found
    for module in (actions, conditions, controls, decorators, subtree)
    for name, found in vars(module).items()
    if is_subclass(found, Node) and found.__module__ == module.__name__ and not name.startswith("_")
}

SAME: dict[str, tuple[str, dict[str, Any]]] = {
    "Sequence": ("Sequence", {}),
    "ReactiveSequence": ("Sequence", {"memory": False}),
    "Fallback": ("Selector", {"memory": True}),
    "ReactiveFallback": ("Selector", {}),
    "Inverter": ("Inverter", {}),
    "ForceSuccess": ("FailureIsSuccess", {}),
    "ForceFailure": ("SuccessIsFailure", {}),
    "KeepRunningUntilFailure": ("SuccessIsRunning", {}),
    "AlwaysSuccess": ("Success", {}),
    "AlwaysFailure": ("Failure", {}),
}
"""Our node and its ports, for each that is the same unless a child can be skipped."""
