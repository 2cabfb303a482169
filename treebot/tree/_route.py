"""Noting which nodes a tick passed through."""

from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.visitors import VisitorBase

from treebot.tree.node import Node


class RouteVisitor(VisitorBase):
    """Meets the nodes of the tree file, where other visitors meet the code that they wrap."""

    def __init__(self) -> None:
        super().__init__(full=False)
        self.route: list[tuple[Any, Status]] = []

    def run(self, behaviour: Behaviour) -> None:
        if isinstance(behaviour, Node):
            self.route.append((behaviour, behaviour.status))
