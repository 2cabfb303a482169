"""Stand-ins for the nodes that a test is not about."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from py_trees.common import Status

from treebot.tree.leaf import Leaf
from treebot.tree.spec import NodeSpec

Script = Status | Sequence[Status] | Callable[["Scripted"], Status]


class Scripted(Leaf):
    """Returns what its script says: one status, a list whose last repeats, or a function's."""

    script: Script
    ticks = 0
    entries = 0
    halts = 0
    _took_time = False

    def is_action(self) -> bool:
        return self._took_time

    def write(self, key: str, value: Any) -> None:
        """Write `$key` as the replaced node's file would mean it."""
        self._robot.memory[self.spec.scope.key(key)] = value

    def initialise(self) -> None:
        self.entries += 1

    def update(self) -> Status:
        self.ticks += 1
        if isinstance(self.script, Status):
            return self.script
        if callable(self.script):
            return self.script(self)
        return self.script[min(self.ticks, len(self.script)) - 1]

    def terminate(self, new_status: Status) -> None:
        self._took_time |= self.elapsed > 0
        self.halts += new_status is Status.INVALID


def replace_node(node: NodeSpec) -> None:
    """Make `node` a `Scripted` leaf, with no ports, devices or children."""
    node.cls, node.sources, node.devices, node.children = Scripted, {}, {}, []
