"""The blackboard as a recording shows it: a summary of each key at the end of each tick."""

from __future__ import annotations

import dataclasses
from contextlib import suppress
from typing import Any

import msgspec

from treebot.recording.codec import rebuild, summary
from treebot.recording.comparison import same
from treebot.runtime.records import RobotTick
from treebot.tree.expressions._sources import Key
from treebot.tree.node import UNSET
from treebot.tree.nodes._subtree import Subtree
from treebot.tree.ports import Port
from treebot.tree.spec import TreeSpec


class RecordedValues:
    """Follows the recorded ticks. Nodes and keys are those of the recorded `tree`."""

    def __init__(self, tree: TreeSpec) -> None:
        self._before: dict[str, Any] = {}
        self._writes: dict[str, Any] = {}
        self._visited: list[int] = []
        self._summaries: dict[str, tuple[Any, Any]] = {}
        self._writers: dict[str, set[int]] = {}
        self._subtrees = {node.id for node in tree.nodes if node.cls is Subtree}
        for node in tree.nodes:
            ports = node.cls.ports()
            for name, source in node.sources.items():
                if node.cls is Subtree:
                    self._writers.setdefault(name, set()).add(node.id)
                elif isinstance(source, Key) and name in ports and ports[name].writes:
                    self._writers.setdefault(source.key, set()).add(node.id)

    def begin(self, tick: RobotTick) -> None:
        self._before |= self._writes
        self._writes, self._visited = tick.writes, tick.visited

    def latest(self, key: str) -> Any:
        """At the end of this tick; UNSET if nothing has written it."""
        return self._writes.get(key, self._before.get(key, UNSET))

    def was_written(self, key: str) -> bool:
        return key in self._writes

    def is_latest(self, key: str, value: Any) -> bool:
        return same(self.latest(key), self._summary(key, value))

    def overwritten(self, key: str, visit: int) -> bool:
        """Whether a node may have written `key` after the `visit`th one of this tick."""
        if key not in self._writes:
            return False
        later = self._visited[visit + 1 :]
        # A subtree is listed after its children, but passes its params before they run.
        return any(
            later.count(node) > (node in self._subtrees) for node in self._writers.get(key, ())
        )

    def could_hold(self, key: str, value: Any, visit: int) -> bool:
        """Whether the `visit`th node of this tick may have read `value` in the recorded run."""
        return (
            dataclasses.is_dataclass(value)  # only a leaf makes one, and a summary is too coarse
            or self.is_latest(key, value)
            or same(self._before.get(key, UNSET), self._summary(key, value))
            or self.overwritten(key, visit - 1)
        )

    def restored(self, key: str, port: Port) -> Any:
        """The latest value as `port` would have written it; UNSET if too little was recorded."""
        value = self.latest(key)
        if value is UNSET or "<array " in str(value):
            return UNSET
        with suppress(ValueError):
            return port.convert(value, bounded=False)
        with suppress(TypeError, ValueError, AttributeError, KeyError):
            return float(value) if port.annotation is float else rebuild(value, port.annotation)
        return UNSET

    def _summary(self, key: str, value: Any) -> Any:
        if value is UNSET:
            return UNSET
        if key not in self._summaries or self._summaries[key][0] is not value:
            self._summaries[key] = value, msgspec.json.decode(summary({key: value}))[key]
        return self._summaries[key][1]
