"""One tree file inside another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from treebot.errors import LeafError
from treebot.tree.decorators import Decorator
from treebot.tree.node import UNSET
from treebot.tree.sources import Literal


class Subtree(Decorator):
    """Runs the tree in `file`, which has its own keys, joined to these by its params and outputs.

    A param starts afresh on each entry, and follows the key that it is wired to.
    """

    def initialise(self) -> None:
        self._passed: dict[str, Any] = {}

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.initialise()
        memory = self._robot.memory
        for key, source in self.spec.sources.items():
            if key in self._passed and isinstance(source, Literal):
                continue
            try:
                value = self._evaluate(source)
            except ValueError as error:
                raise LeafError(f"{self.spec}: {error}") from None
            if value is UNSET:
                memory.forget(key)
            elif value is not self._passed.get(key, UNSET):
                memory[key] = self._passed[key] = value
        yield from self.decorated.tick()
        self.status = self.decorated.status
        yield self
