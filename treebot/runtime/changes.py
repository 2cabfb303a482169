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
        shown, changes = self._shown, []
        suspects: Sequence[int] = self.visited
        if route != self._route:  # on the same route again, no node off it can have changed
            self._route, suspects = route, range(len(self._nodes))
            self.visited = [node.spec.id for node, _ in route]
            self.returned = [status for _, status in route]
        for node, status in route:  # a node that finished, then was reset, reports its result
            if status is not node.status and status is not Status.RUNNING:
                index, feedback = node.spec.id, str(node.feedback_message)
                if shown[index][0] is Status.RUNNING:
                    changes.append(Change(index, Status.RUNNING, status, feedback))
                    shown[index] = status, feedback
        for index in sorted(suspects):
            node = self._nodes[index]
            if (now := (node.status, node.feedback_message)) != shown[index]:
                changes.append(Change(index, shown[index][0], now[0], str(now[1])))
                shown[index] = now
        return changes
