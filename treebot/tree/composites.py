"""Nodes with several children."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import ParallelPolicy, Status

from treebot.tree import _cases
from treebot.tree.node import Node
from treebot.tree.ports import port_in
from treebot.tree.spec import NodeSpec


class Sequence(Node, composites.Sequence):
    """Runs its children in turn. FAILURE as soon as one fails; SUCCESS when all have succeeded."""

    takes = "children"
    memory: bool = port_in("resume at the running child, not the first", default=True)

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, True, children)


class Selector(Node, composites.Selector):
    """Tries its children in turn. SUCCESS as soon as one succeeds; FAILURE when all have failed.

    Without memory, an earlier child that comes to life halts a later one.
    """

    takes = "children"
    memory: bool = port_in("resume at the running child, not the first", default=False)

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, False, children)


class Parallel(Node, composites.Parallel):
    """Ticks every child. FAILURE as soon as one fails; SUCCESS when its policy is met."""

    takes = "children"
    needed: Literal["all", "one", "first", "last"] = port_in(
        "which children must succeed", default="all", name="policy"
    )
    synchronise: bool = port_in("leave a child alone once it has succeeded", default=True)

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, ParallelPolicy.SuccessOnAll(), children)

    def initialise(self) -> None:
        if self.needed == "all":
            self.policy = ParallelPolicy.SuccessOnAll(self.synchronise)
        elif self.needed == "one":
            self.policy = ParallelPolicy.SuccessOnOne()
        else:
            child = self.children[0 if self.needed == "first" else -1]
            self.policy = ParallelPolicy.SuccessOnSelected([child], self.synchronise)


class Switch(Node, composites.Composite):
    """Runs the child under `cases` that `value` names, or else `default`; FAILURE with neither.

    When the value changes, the running child is halted and the new one starts.
    """

    takes = "cases"
    value: Any = port_in("what to choose by; a number, or text in any letter case")

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return cls(spec.name, children)

    def tick(self) -> Iterator[Behaviour]:
        value = self.value
        label, index = _cases.as_text(value), _cases.select(self.spec.cases, value)
        chosen = None if index is None else self.children[index]
        if self.current_child is not None and self.current_child is not chosen:
            self.current_child.stop(Status.INVALID)
        self.current_child = chosen
        if chosen is None:
            self.feedback_message, self.status = f"no case for '{label}'", Status.FAILURE
        else:
            yield from chosen.tick()
            self.feedback_message, self.status = str(label), chosen.status
        yield self
