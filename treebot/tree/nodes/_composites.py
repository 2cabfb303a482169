"""Nodes with several children."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Literal

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import ParallelPolicy, Status

from treebot.tree.expressions._sources import constant
from treebot.tree.node import Node
from treebot.tree.nodes import _cases
from treebot.tree.nodes._progress import Inputs, KeepsProgress
from treebot.tree.ports import port_in
from treebot.tree.spec import NodeSpec


class Sequence(Node, composites.Sequence):
    """Runs its children in turn. FAILURE as soon as one fails; SUCCESS when all have succeeded.

    With `resume`, its place is forgotten when it ends, or when an input of a child that had
    finished has changed. A Subtree above it that is entered with other params, or a ForEach above
    it that begins another item, also makes it forget.
    """

    takes = "children"
    memory: bool = port_in("resume at the running child, not the first", default=True)
    resume: bool = port_in("after a halt, begin at the child that was halted", default=False)

    @classmethod
    def create(cls, spec: NodeSpec, children: list[Behaviour]) -> Node:
        return (_ResumingSequence if "resume" in spec.sources else cls)(spec.name, True, children)

    @classmethod
    def mistake(cls, spec: NodeSpec) -> str | None:
        if constant(spec, "resume") and constant(spec, "memory") is False:
            return "it cannot resume with no memory. Remove `memory: false`."
        return None


class _ResumingSequence(KeepsProgress, Sequence):
    """A class apart, so that the usual Sequence pays nothing for this."""

    _halted_at: Behaviour | None = None

    @cached_property
    def _inputs(self) -> list[Inputs]:
        return [Inputs(self, child) for child in self.spec.children]

    def _forget_progress(self) -> None:
        self._halted_at = None

    def tick(self) -> Iterator[Behaviour]:
        halted_at, self._halted_at = self._halted_at, None
        if halted_at is not None and self.resume and self.memory and self._stands(halted_at):
            self.status, self.current_child = Status.RUNNING, halted_at
        going_on = self.current_child if self.status is Status.RUNNING else None
        first = 0 if going_on is None else self.children.index(going_on) + (halted_at is None)
        yield from super().tick()
        if self.status is Status.RUNNING and self.current_child is not None:
            for inputs in self._inputs[first : self.children.index(self.current_child) + 1]:
                inputs.note()

    def _stands(self, halted_at: Behaviour) -> bool:
        """Whether what the earlier children did is still what they would be asked to do."""
        index = self.children.index(halted_at)
        begun = self.spec.children[: index + 1]
        return all(inputs.unchanged(begun) for inputs in self._inputs[:index])

    def stop(self, new_status: Status = Status.INVALID) -> None:
        if self.status is Status.RUNNING and new_status is Status.INVALID:
            self._halted_at = self.current_child
        super().stop(new_status)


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

    def tick(self) -> Iterator[Behaviour]:
        label, index = _cases.select(tuple(self.spec.cases), self.value)
        chosen = None if index is None else self.children[index]
        if self.current_child is not None and self.current_child is not chosen:
            self.current_child.stop(Status.INVALID)
        self.current_child = chosen
        if chosen is None:
            self.feedback_message, self.status = f"no case for '{label}'", Status.FAILURE
        else:
            yield from chosen.tick()
            self.feedback_message, self.status = label, chosen.status
        yield self


class If(Node, composites.Composite):
    """Runs `then` if `that` holds on entry, and `else` if not. With no `else`, that is SUCCESS."""

    takes = "children"
    branches: ClassVar[dict[str, bool]] = {"then": True, "else": False}
    that: Any = port_in("a condition, tested once, on entry", syntax="expression")

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.stop(Status.INVALID)
            holds = bool(self.that)
            then, *otherwise = self.children
            self.current_child = then if holds else next(iter(otherwise), None)
            self.feedback_message = "true" if holds else "false"
        if self.current_child is None:
            self.status = Status.SUCCESS
        else:
            yield from self.current_child.tick()
            self.status = self.current_child.status
        yield self


class Interrupt(Node, composites.Composite):
    """Runs `child`, and gives its status; but ticks `by` first, and halts `child` while that runs.

    However `by` ends, `child` then starts again, or goes on if it has `resume: true`.
    """

    takes = "children"
    branches: ClassVar[dict[str, bool]] = {"by": True, "child": True}

    def tick(self) -> Iterator[Behaviour]:
        handler, task = self.children
        yield from handler.tick()
        if handler.status is Status.RUNNING:
            if task.status is not Status.INVALID:
                task.stop(Status.INVALID)
            self.current_child = handler
        else:
            yield from task.tick()
            self.current_child = task
        self.status = self.current_child.status
        yield self
