"""Loops over a condition or a list."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, cast

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from treebot.tree._values import same, snapshot
from treebot.tree.node import Node
from treebot.tree.nodes._decorators import Decorator
from treebot.tree.nodes._progress import Inputs, KeepsProgress, keepers_below
from treebot.tree.ports import port_in, port_out


class Loop(Decorator):
    """The base of loops. A round that took time is followed by the next within the same tick."""

    goes_on_after: ClassVar[Status] = Status.SUCCESS
    """The child's result that leads to another round. The other one ends the loop."""

    def begin_round(self) -> bool:
        """Prepare the next round, and say whether there is one."""
        raise NotImplementedError

    def _run_out(self, *, at_once: bool) -> Behaviour:
        return self._end(Status.SUCCESS, "nothing to do" if at_once else "")

    def tick(self) -> Iterator[Behaviour]:
        child, onward = self.decorated, self.goes_on_after
        if self.status is not Status.RUNNING:
            self.initialise()
            if not self.begin_round():
                yield self._run_out(at_once=True)
                return
        elif child.status is onward and not self.begin_round():
            yield self._run_out(at_once=False)
            return
        took_time = child.status is Status.RUNNING
        yield from child.tick()
        if took_time and child.status is onward:
            if not self.begin_round():
                yield self._run_out(at_once=False)
                return
            cast(Node, child).keep_feedback()
            yield from child.tick()
        self.status = Status.RUNNING if child.status is onward else child.status
        yield self


class While(Loop):
    """Repeats its child while `that` holds, then SUCCESS; FAILURE as soon as the child fails."""

    that: Any = port_in("a condition, tested before each round", syntax="expression")

    def begin_round(self) -> bool:
        return bool(self.that)


class ForEach(KeepsProgress, Loop):
    """Runs its child once for each item, then SUCCESS; FAILURE as soon as the child fails.

    With `resume`, its place is forgotten when it ends, or when `items` or an input of its child has
    changed. A Subtree above it that is entered with other params, or a ForEach above it that begins
    another item, also makes it forget.
    """

    items: list[Any] = port_in("what to go through, read on entry")
    item: Any = port_out("the key that holds the current item", syntax="key")
    resume: bool = port_in(
        "after a halt, begin at the item that was halted, if the items are the same", default=False
    )
    _halted = False
    _items: list[Any]
    _begun: int | None = None
    """The index of the last item that it began, of these items."""

    @cached_property
    def _inputs(self) -> Inputs:
        return Inputs(self, self.spec.children[0])

    @cached_property
    def _keepers(self) -> list[KeepsProgress]:
        return keepers_below(self)

    def _forget_progress(self) -> None:
        self._halted = False

    def initialise(self) -> None:
        items = self.items
        if self._begun is None or not same(items, self._noted):
            self._noted: list[Any] = snapshot(items)
            self._begun, self._halted = None, False
        if not (self._halted and self.resume and self._inputs.unchanged([self.spec])):
            self._items, self._next = list(items), 0
            if "resume" in self.spec.sources:
                self._inputs.note()
        self._halted = False

    def terminate(self, new_status: Status) -> None:
        if self.status is Status.RUNNING and new_status is Status.INVALID:
            self._halted = True
            if self.decorated.status is not self.goes_on_after:
                self._next -= 1

    def begin_round(self) -> bool:
        if self._next == len(self._items):
            return False
        if self._next != self._begun:
            for node in self._keepers:
                node._forget_progress()
        self._begun, self.item = self._next, self._items[self._next]
        self._next += 1
        self.feedback_message = f"{len(self._items) - self._next} to go"
        return True


class ForAny(ForEach):
    """Tries its child on each item until it succeeds, then SUCCESS; FAILURE if it never does.

    After a SUCCESS, `item` holds the one that worked.

    With `resume`, its place is forgotten when it ends, or when `items` or an input of its child has
    changed. A Subtree above it that is entered with other params, or a ForEach above it that begins
    another item, also makes it forget.
    """

    goes_on_after = Status.FAILURE

    def _run_out(self, *, at_once: bool) -> Behaviour:
        if not self._items:
            return self._end(Status.FAILURE, "there is nothing to try")
        cause = f"none of {len(self._items)} succeeded"
        if (last := self.decorated.tip()) and last.feedback_message:
            cause += f"; the last ended in {last.name}: {last.feedback_message}"
        return self._end(Status.FAILURE, cause)
