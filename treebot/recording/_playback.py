"""Replaying a recording of an earlier version, whose shipped leaves may have changed since.

Each shipped leaf still runs. Where it departs from the recording although its ports and inputs
are as recorded, it has changed: its recorded status, outputs and commands stand in for its own.
Given other inputs it gets no such help, so that a change in the tree or a user's leaf still shows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from treebot.devices import NoReading
from treebot.interop.py_trees._foreign import Foreign
from treebot.recording._values import RecordedValues
from treebot.runtime.records import RobotTick
from treebot.runtime.robot import Robot
from treebot.tree.expressions._sources import Key, Literal, Source, keys_read
from treebot.tree.leaf import Leaf
from treebot.tree.node import UNSET
from treebot.tree.spec import NodeSpec, TreeSpec


def is_shipped(cls: type) -> bool:
    ours = cls.__module__.startswith("treebot.")
    return ours and issubclass(cls, Leaf) and not issubclass(cls, Foreign)


class Playback:
    """Takes over the shipped leaves of `robot`.

    Args:
        recorded: the tree that the recorded run had.
        counterparts: the id in that tree of each of the robot's nodes.
    """

    def __init__(self, robot: Robot, recorded: TreeSpec, counterparts: dict[int, int]) -> None:
        self.robot, self.values = robot, RecordedValues(recorded)
        self.changed: set[str] = set()
        """The types of the leaves that have departed from the recording."""
        self.visits: dict[int, list[tuple[int, Status]]] = {}
        """By recorded node, each remaining place in this tick's order, and what it returned."""
        self.excused: list[Leaf] = []
        """The shipped leaves that had their recorded inputs in this tick."""
        self._excused_before: list[Leaf] = []
        originals = recorded.nodes
        for node in robot.nodes:
            if isinstance(node, Leaf) and is_shipped(type(node)) and node.spec.id in counterparts:
                original = originals[counterparts[node.spec.id]]
                if _wiring(node.spec) == _wiring(original):
                    _ShippedLeaf(self, node, original)

    def begin(self, tick: RobotTick, *, complete: bool) -> None:
        """Start a tick. One that an error cut short has no statuses."""
        self.values.begin(tick)
        self._excused_before, self.excused, self.visits = self.excused, [], {}
        for visit, (node, status) in enumerate(zip(tick.visited, tick.returned, strict=True)):
            if complete:
                self.visits.setdefault(node, []).append((visit, status))

    def excuse_reads(self, unanswered: dict[int, str]) -> None:
        """Drop the reads, of devices that the run did not read, that shipped leaves made."""
        for leaf in self.excused:
            if unanswered.pop(leaf.spec.id, None):
                self.changed.add(leaf.spec.type)

    def excuse_commands(self, device: str, commander: int | None) -> bool:
        """Whether a shipped leaf answers for what `device` was sent in this tick.

        Args:
            commander: the node that commanded it last in this tick, if any did.
        """
        leaves = self.excused
        if commander is None:  # a joint is told to hold in the tick after its leaf
            leaves = self._excused_before + leaves
        for leaf in reversed(leaves):
            if leaf.spec.id >= (commander or 0) and _can_command(leaf, device):
                self.changed.add(leaf.spec.type)
                return True
        return False


class _ShippedLeaf:
    """Wraps the methods of one leaf."""

    def __init__(self, playback: Playback, leaf: Leaf, original: NodeSpec) -> None:
        self._playback, self._leaf, self._original = playback, leaf, original
        self._visit: tuple[int, Status] | None = None
        self._broken = False
        self._tick, self._initialise, self._update = leaf.tick, leaf.initialise, leaf.update
        ports = leaf.ports()
        self._inputs = [
            pair
            for name, source in leaf.spec.sources.items()
            if ports[name].reads
            for pair in zip(keys_read(source), keys_read(original.sources[name]), strict=True)
        ]
        self._outputs = [
            (ports[name], source.key, keys_read(original.sources[name])[0])
            for name, source in leaf.spec.sources.items()
            if ports[name].writes and isinstance(source, Key)
        ]
        vars(leaf).update(
            tick=self.tick,
            initialise=self.initialise,
            update=self.update,
            terminate=self._guarded(leaf.terminate),
        )

    def tick(self) -> Iterator[Behaviour]:
        playback = self._playback
        visits = playback.visits.get(self._original.id)
        self._visit = visit = visits.pop(0) if visits else None
        if visit and all(
            playback.values.could_hold(recorded, self._value(key), visit[0])
            for key, recorded in self._inputs
        ):
            playback.excused.append(self._leaf)
            self._held = {key: self._value(key) for _, key, _ in self._outputs}
        else:
            self._visit = None
        return self._tick()

    def initialise(self) -> None:
        self._broken = False
        try:
            self._initialise()
        except Exception as error:
            waiting = isinstance(error, NoReading)
            if self._visit is None or (waiting and self._visit[1] is Status.RUNNING):
                if self._visit:
                    self._restore_outputs(self._visit[0])
                raise
            self._broken = True

    def update(self) -> Status:
        if self._visit is None:
            return Status.RUNNING if self._broken else self._update()
        visit, recorded = self._visit
        try:
            status = None if self._broken else self._update()
        except NoReading:
            status = Status.RUNNING
        except Exception:
            status, self._broken = None, True
        if status is not recorded:
            self._playback.changed.add(self._leaf.spec.type)
            self._leaf.feedback_message = "played back"
        self._restore_outputs(visit)
        if self._leaf.spec.type in self._playback.changed:
            self._playback.robot.withdraw(self._leaf)
        return recorded

    def _restore_outputs(self, visit: int) -> None:
        values, memory = self._playback.values, self._playback.robot.memory
        for port, key, recorded in self._outputs:
            value = self._value(key)
            if values.overwritten(recorded, visit):
                if value is not UNSET or self._leaf.spec.type not in self._playback.changed:
                    continue
            elif values.is_latest(recorded, value):
                continue
            if values.was_written(recorded):
                wanted = values.restored(recorded, port)
            else:
                wanted = self._held[key]
            if wanted is not value:
                self._playback.changed.add(self._leaf.spec.type)
            if wanted is not UNSET:
                memory[key] = wanted
            elif not values.was_written(recorded):
                memory.forget(key)

    def _guarded(self, terminate: Callable[[Status], None]) -> Callable[[Status], None]:
        return lambda status: None if self._broken else terminate(status)

    def _value(self, key: str) -> Any:
        memory = self._playback.robot.memory
        return memory[key] if key in memory else UNSET  # noqa: SIM401


def _can_command(leaf: Leaf, device: str) -> bool:
    return any(
        getattr(getattr(leaf, need.attribute), "name", None) == device
        and (need.commands or not need.kind.exclusive)
        for need in leaf.needs().values()
    )


def _wiring(node: NodeSpec) -> tuple[Any, ...]:
    """What a file gave a node, whichever file and scope it is in."""

    def meaning(source: Source) -> Any:
        if isinstance(source, Literal):
            return source.value.name if isinstance(source.value, Path) else source.value
        return "$" + source.key.rpartition("/")[2] if isinstance(source, Key) else source.written

    devices = {need: name for need, (name, _) in node.devices.items()}
    return node.type, devices, {name: meaning(source) for name, source in node.sources.items()}
