"""One tree file inside another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from treebot.errors import LeafError
from treebot.tree.expressions._sources import Formula, Key, Source
from treebot.tree.node import UNSET
from treebot.tree.nodes._decorators import Decorator


class Subtree(Decorator):
    """Runs the tree in `file`, which has its own keys, joined to these by its params and outputs.

    A param starts afresh on each entry, and follows the key that it is wired to.
    """

    def initialise(self) -> None:
        self._passed: dict[str, Any] = {}
        """What each param was last given; UNSET where the caller's key had no value."""
        sources, namespace = self.spec.sources.items(), self._robot.memory.namespace
        self._wired = [(key, namespace + s.key, s) for key, s in sources if isinstance(s, Key)]
        self._formulas = [(key, source) for key, source in sources if isinstance(source, Formula)]
        for key, source in sources:
            self._pass(key, source)

    def tick(self) -> Iterator[Behaviour]:
        if self.status is not Status.RUNNING:
            self.initialise()
        else:
            for key, path, wired in self._wired:
                if Blackboard.storage.get(path, UNSET) is not self._passed[key]:
                    self._pass(key, wired)
            for key, formula in self._formulas:
                self._pass(key, formula)
        yield from self.decorated.tick()
        self.status = self.decorated.status
        yield self

    def _pass(self, key: str, source: Source) -> None:
        try:
            value = self._evaluate(source)
        except ValueError as error:
            raise LeafError(f"{self.spec}: {error}") from None
        if key in self._passed and value is self._passed[key]:
            return
        self._passed[key] = value
        if value is UNSET:
            self._robot.memory.forget(key)
        else:
            self._robot.memory[key] = value
