"""The py_trees `BehaviourTree` that ticks a robot's nodes."""

from __future__ import annotations

from collections.abc import Callable

from py_trees.behaviour import Behaviour
from py_trees.trees import BehaviourTree
from py_trees.visitors import VisitorBase

from treebot.runtime.changes import Route

Handler = Callable[[BehaviourTree], None]


class RobotTree(BehaviourTree):
    """Also notes the route of each tick, for viewers and recordings."""

    def __init__(self, root: Behaviour) -> None:
        super().__init__(root)
        self.route: Route = []

    def tick(
        self, pre_tick_handler: Handler | None = None, post_tick_handler: Handler | None = None
    ) -> None:
        handlers = self.pre_tick_handlers or self.post_tick_handlers
        if not (self.visitors or handlers or pre_tick_handler or post_tick_handler):
            # py_trees would walk the whole tree a second time, for visitors that are not there.
            self.route = [(node, node.status) for node in self.root.tick()]
            self.count += 1
            return
        noting = _RouteVisitor()
        self.visitors.append(noting)
        try:
            super().tick(pre_tick_handler, post_tick_handler)
        finally:
            self.visitors[:] = [each for each in self.visitors if each is not noting]
        self.route = noting.route


class _RouteVisitor(VisitorBase):
    def __init__(self) -> None:
        super().__init__(full=False)
        self.route: Route = []

    def run(self, behaviour: Behaviour) -> None:
        self.route.append((behaviour, behaviour.status))
