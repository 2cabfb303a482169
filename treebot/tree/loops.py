"""Loops over a condition or a list."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, cast

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from treebot.tree.decorators import Decorator
from treebot.tree.node import Node
from treebot.tree.ports import port_in, port_out


class Loop(Decorator):
    """The base of loops. A round that took time is followed by the next within the same tick."""

    def begin_round(self) -> bool:
        """Prepare the next round, and say whether there is one."""
        raise NotImplementedError

    def tick(self) -> Iterator[Behaviour]:
        child = self.decorated
        if self.status is not Status.RUNNING:
            self.initialise()
            if not self.begin_round():
                yield self._end(Status.SUCCESS, "nothing to do")
                return
        elif child.status is Status.SUCCESS and not self.begin_round():
            yield self._end(Status.SUCCESS, "")
            return
        took_time = child.status is Status.RUNNING
        yield from child.tick()
        if took_time and child.status is Status.SUCCESS:
            if not self.begin_round():
                yield self._end(Status.SUCCESS, "")
                return
            cast(Node, child).keep_feedback()
            yield from child.tick()
        self.status = Status.FAILURE if child.status is Status.FAILURE else Status.RUNNING
        yield self


class While(Loop):
    """Repeats its child while `that` holds, then SUCCESS; FAILURE as soon as the child fails."""

    that: Any = port_in("a condition, tested before each round", syntax="expression")

    def begin_round(self) -> bool:
        return bool(self.that)


class ForEach(Loop):
    """Runs its child once for each item, then SUCCESS; FAILURE as soon as the child fails."""

    items: list[Any] = port_in("what to go through, read on entry")
    item: Any = port_out("the key that holds the current item", syntax="key")

    def initialise(self) -> None:
        self._remaining = self.items[::-1]

    def begin_round(self) -> bool:
        if not self._remaining:
            return False
        self.item = self._remaining.pop()
        self.feedback_message = f"{len(self._remaining)} to go"
        return True
