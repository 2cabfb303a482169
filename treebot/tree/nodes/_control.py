"""The base of nodes that follow BehaviorTree.CPP's rules for ticking, resetting and halting.

Those rules need a state that a parent resets as soon as a child has finished, whereas py_trees'
`status` stays on show until the next entry. So each node has both. py_trees has no SKIPPED: a
skipped node returns INVALID to such a parent, and FAILURE to any other.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any, ClassVar, Literal

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from treebot.errors import LeafError
from treebot.tree.leaf import FAILURE, RUNNING, SUCCESS, Leaf
from treebot.tree.node import Node

IDLE = SKIPPED = Status.INVALID
DONE = (SUCCESS, FAILURE)
MANY = 1 << 30

Steps = Generator[Behaviour, None, Status]
"""Yields each node that is ticked, as py_trees does, and returns the result."""


class ControlNode(Node):
    """Override `step`, and `halt` where there is more to forget than the children's states."""

    takes: ClassVar[Literal["nothing", "child", "children", "cases"]] = "children"
    concurrent: ClassVar[bool] = False
    """Whether its children run side by side."""
    paced: ClassVar[bool] = False
    """Whether it keeps time from one result to the next, until its parent resets it."""
    children: list[Any]
    decider: Node | None = None
    """The child that explains its status; None where that is its own doing."""

    def step(self) -> Steps:
        raise NotImplementedError

    def halt(self) -> None:
        self.reset(*self.children)

    @property
    def fresh(self) -> bool:
        """Whether this is its first tick since its parent reset it."""
        return self._bt_state is IDLE

    def begin(self) -> None:
        self._bt_state = RUNNING

    def run(self, child: Node) -> Steps:
        """Tick a child. An action that has finished gives the same result until it is reset."""
        self.decider = child
        if isinstance(child, ControlNode):
            yield from child.tick()
            return child.status
        if child._bt_state not in DONE or not (isinstance(child, Leaf) and child.is_action()):
            yield from child.tick()
            child._bt_state = child.status
        return child._bt_state

    def reset(self, *children: Node) -> None:
        """Halt those of `children` that are running, and have all start afresh."""
        for child in children:
            if child._bt_state is RUNNING:
                child.stop(Status.INVALID)
            child._bt_state = IDLE

    def decide(self, status: Status, feedback: str) -> Status:
        """Give a result of its own, so that a report names this node and not a child."""
        self.decider, self.feedback_message = None, feedback
        return status

    def error(self, cause: object) -> LeafError:
        return LeafError(f"{self.spec}: {cause}")

    def tick(self) -> Iterator[Behaviour]:
        governed = isinstance(self.parent, ControlNode)
        if self.status is not RUNNING:
            if not governed and not (self.paced and self.parent):
                self._bt_state = IDLE
            if self.fresh:
                self._clear_display()
        self.feedback_message = ""
        result = yield from self.step()
        if result is not SKIPPED:
            self._bt_state = result
        elif not governed:
            result = self.decide(FAILURE, "it was skipped, so nothing ran")
        self.status = result
        yield self

    def _clear_display(self) -> None:
        for child in self.children:
            if child.status in DONE and isinstance(child, ControlNode):
                child.status = Status.INVALID
                child._clear_display()
            elif child.status in DONE:
                child.stop(Status.INVALID)

    def stop(self, new_status: Status = Status.INVALID) -> None:
        if self._bt_state is RUNNING:
            self.halt()
        self._bt_state, self.status = IDLE, new_status
        self._clear_display()

    def tip(self) -> Behaviour | None:
        return (self.decider and self.decider.tip()) or super().tip()

    def update(self) -> Status:
        return self.status


class Wrapper(ControlNode):
    """A control node with one child, which it resets whenever that has finished."""

    takes = "child"

    @property
    def child(self) -> Node:
        child: Node = self.children[0]
        return child

    def run_child(self) -> Steps:
        result = yield from self.run(self.child)
        if result in DONE:
            self.child._bt_state = IDLE
        return result
