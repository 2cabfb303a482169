"""The py_trees `BehaviourTree` that ticks a robot's nodes."""

from __future__ import annotations

from collections.abc import Callable
from uuid import UUID

from py_trees.behaviour import Behaviour
from py_trees.trees import BehaviourTree

from treebot.errors import LeafError
from treebot.runtime.changes import Route
from treebot.tree._route import RouteVisitor
from treebot.tree.node import Node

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
        noting = RouteVisitor()
        self.visitors.append(noting)
        try:
            super().tick(pre_tick_handler, post_tick_handler)
        finally:
            self.visitors[:] = [each for each in self.visitors if each is not noting]
        self.route = noting.route

    def prune_subtree(self, unique_id: UUID) -> bool:
        self._refuse_edit(unique_id, of_parent=True)
        return super().prune_subtree(unique_id)

    def replace_subtree(self, unique_id: UUID, subtree: Behaviour) -> bool:
        self._refuse_edit(unique_id, of_parent=True)
        return super().replace_subtree(unique_id, subtree)

    def insert_subtree(self, child: Behaviour, unique_id: UUID, index: int) -> bool:
        self._refuse_edit(unique_id, of_parent=False)
        return super().insert_subtree(child, unique_id, index)

    def _refuse_edit(self, unique_id: UUID, *, of_parent: bool) -> None:
        """A file's nodes were checked, and are recorded, as they stand."""
        for each in self.root.iterate():
            in_file = isinstance(each, Node) or (of_parent and each.parent is None)
            if each.id == unique_id and in_file:
                raise LeafError(
                    f"{each.name} is a node of the tree file, which cannot change in a run. "
                    "Edit only within a subtree that Python builds."
                )
