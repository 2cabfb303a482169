"""Telling which nodes changed in a tick, without looking at the whole tree in each."""

from collections.abc import Sequence
from typing import Any

from py_trees.common import Status

from treebot.runtime.records import Change
from treebot.tree.node import Node

Route = list[tuple[Any, Status]]
"""Each node that was ticked, with what it returned."""


class ChangeFinder:
    def __init__(self, nodes: list[Node]) -> None:
        self._nodes = nodes
        self._shown = [(Status.INVALID, "")] * len(nodes)
        self._route: Route = []
        self.visited: list[int] = []
        self.returned: list[Status] = []

    def after(self, route: Route) -> list[Change]:
        """The changes since the last call, given the `route` of the tick just made."""
        shown, changes = self._shown, []
        candidates: Sequence[int] = self.visited
        if route != self._route:  # on the same route again, no node off it can have changed
            self._route, candidates = route, range(len(self._nodes))
            self.visited = [node.spec.id for node, _ in route]
            self.returned = [status for _, status in route]
        for node, status in route:  # a node that finished, then was reset, reports its result
            if node.earlier_feedback is not None:
                changes += self._earlier_endings(node, route)
            if status is not node.status and status is not Status.RUNNING:
                index, feedback = node.spec.id, str(node.feedback_message)
                if shown[index][0] is Status.RUNNING:
                    changes.append(Change(index, Status.RUNNING, status, feedback))
                    shown[index] = status, feedback
        for index in sorted(candidates):
            node = self._nodes[index]
            if (now := (node.status, node.feedback_message)) != shown[index]:
                changes.append(Change(index, shown[index][0], now[0], str(now[1])))
                shown[index] = now
        return changes

    def _earlier_endings(self, node: Node, route: Route) -> list[Change]:
        """The endings, each with its own feedback, of a node that was then ticked again."""
        assert node.earlier_feedback is not None
        (when, feedbacks), node.earlier_feedback = node.earlier_feedback, None
        index, changes = node.spec.id, []
        returned = [status for each, status in route if each is node] if when == node.now else []
        for status, feedback in zip(returned[:-1], feedbacks, strict=False):
            before = self._shown[index]
            if status is not Status.RUNNING and (status, feedback) != before:
                changes.append(Change(index, before[0], status, feedback))
                self._shown[index] = status, feedback
        return changes
