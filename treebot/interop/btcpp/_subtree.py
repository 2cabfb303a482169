"""One BehaviorTree.CPP tree inside another."""

from __future__ import annotations

import re
from typing import Any

from treebot.tree.expressions._sources import constant
from treebot.tree.host import TreeHost
from treebot.tree.nodes._control import Steps, Wrapper
from treebot.tree.ports import port_in
from treebot.tree.spec import NodeSpec, Scope


class SubTree(Wrapper):
    """Runs its child on keys of its own, some of which stand for the caller's."""

    tree: str = port_in("the tree's ID", default="tree", syntax="literal")
    remap: dict[str, str] = port_in(
        "for each inner key, the caller's key that it stands for", default={}, syntax="literal"
    )
    values: dict[str, Any] = port_in(
        "the first values of inner keys, written once", default={}, syntax="literal"
    )
    autoremap: bool = port_in(
        "share every other key whose name does not start with _", default=False, syntax="literal"
    )
    shared: bool = port_in("share every key", default=False, syntax="literal")

    @classmethod
    def inner_scope(cls, spec: NodeSpec) -> Scope:
        if constant(spec, "shared"):
            return spec.scope
        prefix = re.sub(r"\W", "_", f"{constant(spec, 'tree')}_{spec.id}") + "/"
        keys = {name: prefix + name for name in constant(spec, "values")}
        keys |= {name: spec.scope.key(outer) for name, outer in constant(spec, "remap").items()}
        return Scope(
            prefix, keys, spec.scope if constant(spec, "autoremap") else None, lenient=True
        )

    @classmethod
    def own_keys(cls, spec: NodeSpec) -> tuple[list[str], list[str]]:
        scope = cls.inner_scope(spec)
        return [], [scope.key(name) for name in constant(spec, "values")]

    def bind(self, spec: NodeSpec, robot: TreeHost) -> None:
        super().bind(spec, robot)
        for key, value in zip(self.own_keys(spec)[1], self.values.values(), strict=True):
            robot.memory[key] = value

    def step(self) -> Steps:
        if self.fresh:
            self.begin()
        return (yield from self.run_child())
