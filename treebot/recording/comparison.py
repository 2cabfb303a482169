"""Finding the first node at which a replayed tick departs from the recorded one."""

from __future__ import annotations

import difflib
import json
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from py_trees.common import Status

from treebot.recording.codec import exact, named, restore
from treebot.runtime._report import jsonable
from treebot.runtime.records import RobotTick
from treebot.runtime.scene import NodeDescription
from treebot.tree.spec import NodeSpec

TOLERANCE = 1e-9
"""By how much two commands may differ, since machines round some functions differently."""

Difference = tuple[int, str]
"""The id of the replayed node to blame, and what it did."""


class Comparison:
    """Follows one robot's recorded and replayed ticks, side by side."""

    def __init__(self, recorded: list[NodeDescription], replayed: list[NodeSpec]) -> None:
        self.counterparts = _counterparts(recorded, replayed)
        """The recorded node that each replayed one stands for, if any."""
        self._nodes = replayed
        self._parents = {child.id: node.id for node in replayed for child in node.children}
        self._replayed = {old: new for new, old in self.counterparts.items()}
        self._old_feedback: dict[int, str] = {}
        self._new_feedback: dict[int, str] = {}

    def compare(
        self,
        recorded: RobotTick,
        replayed: RobotTick,
        unanswered: dict[int, str],
        commanders: dict[str, int],
        excuse: Callable[[str], bool] = lambda device: False,
    ) -> Difference | None:
        """What differs first in one tick, or None. Nodes that only one tree has may differ.

        Args:
            unanswered: by node, a device that it read and the recorded run did not.
            commanders: by device, the node that commanded it last.
            excuse: whether other commands to a device are to be let pass.
        """
        self._old_feedback |= {self._replayed.get(c.node, -1): c.feedback for c in recorded.changes}
        self._new_feedback |= {change.node: change.feedback for change in replayed.changes}
        expected = (
            (self._replayed[node], status)
            for node, status in zip(recorded.visited, recorded.returned, strict=True)
            if node in self._replayed
        )
        added: Difference | None = None
        for node, status in zip(replayed.visited, replayed.returned, strict=True):
            if node in unanswered:
                return node, f"read {unanswered[node]}, which the recorded run did not read then"
            if node not in self.counterparts:
                outcome = _outcome(status, self._new_feedback.get(node))
                added = node, f"is not in the recorded tree, and returned {outcome}"
                continue
            then = next(expected, (0, recorded.status))
            if then != (node, status):
                return added or self._departure(*then, node, status)
            added = None
        return _command_difference(recorded, replayed, commanders, excuse)

    def _departure(self, old: int, was: Status, new: int, status: Status) -> Difference:
        """Blame the node itself, or else the one that chose between the two that came next."""
        now = f"returned {_outcome(status, self._new_feedback.get(new))}"
        then = f"returned {_outcome(was, self._old_feedback.get(old))}"
        above_old = set(self._lineage(old))
        chooser = next(node for node in self._lineage(new) if node in above_old)
        now = now if new == chooser else f"ticked {self._nodes[new].name}"
        then = then if old == chooser else f"ticked {self._nodes[old].name}"
        return chooser, f"{now}; in the recording it {then}"

    def _lineage(self, node: int) -> Iterator[int]:
        yield node
        while node:
            yield (node := self._parents[node])


def _outcome(status: Status, feedback: str | None) -> str:
    return f"{status.name} ({feedback})" if feedback else status.name


def _command_difference(
    recorded: RobotTick,
    replayed: RobotTick,
    commanders: dict[str, int],
    excuse: Callable[[str], bool],
) -> Difference | None:
    sent = restore(exact(named(replayed.commands)))
    for device in dict.fromkeys(name for name, _ in (*recorded.commands, *sent)):
        then = [command for name, command in recorded.commands if name == device]
        now = [command for name, command in sent if name == device]
        if not same(then, now) and not excuse(device):
            node = commanders.get(device, replayed.visited[0])
            return (
                node,
                f"sent {device} {_in_words(now)}; in the recording it was sent {_in_words(then)}",
            )
    return None


def _counterparts(recorded: list[NodeDescription], replayed: list[NodeSpec]) -> dict[int, int]:
    if [each.type for each in recorded] == [node.type for node in replayed]:
        return {index: index for index in range(len(recorded))}
    old = [(each.type, each.name) for each in recorded]
    new = [(node.type, node.name) for node in replayed]
    blocks = difflib.SequenceMatcher(None, new[1:], old[1:]).get_matching_blocks()
    pairs = {1 + a + n: 1 + b + n for a, b, size in blocks for n in range(size)}
    return {0: 0} | pairs


def same(then: Any, now: Any) -> bool:
    """Whether two pieces of plain data are equal, to within `TOLERANCE`."""
    if isinstance(then, np.ndarray) or isinstance(now, np.ndarray):
        return same(np.asarray(then).tolist(), np.asarray(now).tolist())
    if isinstance(then, list) and isinstance(now, list):
        return len(then) == len(now) and all(map(same, then, now))
    if isinstance(then, dict) and isinstance(now, dict):
        return then.keys() == now.keys() and all(same(then[key], now[key]) for key in then)
    if isinstance(then, float) and isinstance(now, float):
        close = math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        return close or (math.isnan(then) and math.isnan(now))
    return bool(then == now)


def _in_words(commands: list[Any]) -> str:
    return ", ".join(json.dumps(jsonable(command)) for command in commands)[:200] or "nothing"
