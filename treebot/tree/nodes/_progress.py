"""How far a halted branch had got, which holds only for the inputs that it was then given."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from treebot.tree._values import same, snapshot
from treebot.tree.expressions._sources import Key, keys_read
from treebot.tree.node import Node
from treebot.tree.spec import NodeSpec


class KeepsProgress(Node):
    """A node that can go on from where it was. A Subtree or a ForEach tells it of a new task."""

    def _forget_progress(self) -> None:
        raise NotImplementedError


def keepers_below(node: Behaviour) -> list[KeepsProgress]:
    nodes = (each for child in node.children for each in child.iterate())
    return [each for each in nodes if isinstance(each, KeepsProgress)]


def feeds(node: Node) -> set[str]:
    """The keys of its tree that an endless leaf writes on every tick, and the params made of them.

    Like a localiser's pose, they say how things stand, and not what is to be done.
    """
    root: Any = node
    while root.parent is not None:
        root = root.parent
    specs = list(root.spec.walk())
    endless = (spec for spec in specs if getattr(spec.cls, "returns", None) == {Status.RUNNING})
    found = {key for spec in endless for key in _writes(spec, always=True)}
    for spec in specs:
        for name, source in spec.sources.items():
            if name not in spec.cls.ports() and found.intersection(keys_read(source)):
                found.add(name)
    return found


class Inputs:
    """The keys that say what a branch is to do, with the values that they had when it began.

    Those are the keys that it reads, bar `feeds` and any that it only tests in a condition or
    shows in a message.
    """

    def __init__(self, node: Node, branch: NodeSpec) -> None:
        self._memory = node._robot.memory
        read = {key for spec in branch.walk() for key in _reads(spec)}
        self._keys = read - feeds(node) if read else read
        self._noted: dict[str, Any] = {}

    def note(self) -> None:
        self._noted = {key: snapshot(self._memory.get(key)) for key in self._keys}

    def unchanged(self, begun: Iterable[NodeSpec]) -> bool:
        """A key that is written in the `begun` branches changes by their own doing."""
        own = {key for branch in begun for spec in branch.walk() for key in _writes(spec)}
        return all(
            key in own or same(was, self._memory.get(key)) for key, was in self._noted.items()
        )


def _reads(spec: NodeSpec) -> Iterator[str]:
    ports = spec.cls.ports()
    for name, source in spec.sources.items():
        if name not in ports or (ports[name].reads and ports[name].syntax == "value"):
            yield from keys_read(source)


def _writes(spec: NodeSpec, *, always: bool = False) -> Iterator[str]:
    if not always:
        yield from spec.cls.own_keys(spec)[1]
    ports = spec.cls.ports()
    for name, source in spec.sources.items():
        if name not in ports:  # a subtree's param
            if not always:
                yield name
        elif ports[name].writes and isinstance(source, Key) and (ports[name].always or not always):
            yield source.key
