"""Making py_trees code once, apart from any run, to learn its keys and the shape of its subtree."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from py_trees.behaviour import Behaviour
from py_trees.behaviours import Dummy
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from treebot.interop.py_trees._board import Board
from treebot.tree.expressions._sources import Literal
from treebot.tree.memory import Memory
from treebot.tree.node import Node
from treebot.tree.ports import REQUIRED
from treebot.tree.spec import NodeSpec, Scope
from treebot.units import describe

if TYPE_CHECKING:
    from treebot.interop.py_trees._foreign import Foreign


@dataclass
class Findings:
    reads: list[str] = field(default_factory=list)
    writes: list[str] = field(default_factory=list)
    root: Behaviour | None = None
    error: BaseException | None = None


_findings: WeakKeyDictionary[NodeSpec, Findings] = WeakKeyDictionary()


def root_of(made: Any) -> Behaviour:
    root = made.root if isinstance(made, BehaviourTree) else made
    if not isinstance(root, Behaviour):
        raise TypeError(f"it gives {describe(made)}, not a py_trees behaviour")
    return root


def probe(cls: type[Foreign], spec: NodeSpec) -> Findings:
    if spec not in _findings:
        _findings[spec] = _probe(cls, spec)
    return _findings[spec]


def _probe(cls: type[Foreign], spec: NodeSpec) -> Findings:
    given = {name: spec.sources[name] for name in cls.arguments if name in spec.sources}
    literals = {name: s.value for name, s in given.items() if isinstance(s, Literal)}
    if any(cls.ports()[name].default is REQUIRED for name in cls.arguments if name not in literals):
        return Findings()
    memory, clients = Memory("probe"), set(Blackboard.clients)
    children: list[Behaviour] = [
        Dummy(child.name) for child in spec.children if child.cls is not Mirror
    ]
    board = Board(memory, Scope())
    board.defaults_only = True
    try:
        with board:
            found = Findings(root=cls.make(spec.name, copy.deepcopy(literals), children))
            for path, users in Blackboard.metadata.items():
                key = spec.scope.key(path[1:].partition("/")[0])
                if users.read:
                    found.reads.append(key)
                if users.write or users.exclusive or not users.read:
                    found.writes.append(key)
        return found
    except KeyError:  # it may have read a key that the run will give it
        return Findings()
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        return Findings(error=error if len(literals) == len(given) else None)
    finally:
        for client in Blackboard.clients.keys() - clients:
            del Blackboard.clients[client]
        memory.close()


class Mirror(Node):
    """Shows one behaviour of a subtree that Python built, to viewers and recordings."""

    behaviour: Any = None

    @staticmethod
    def describe(spec: NodeSpec, root: Behaviour, number: Callable[[int], int], level: int) -> None:
        """Give `spec` a child for each of `root`'s. `number` gives the next id at a level."""
        for part in root.children:
            name = " ".join(part.name.split())
            child = NodeSpec(
                number(level + 1), type(part).__name__, name, Mirror, spec.place, spec.scope
            )
            spec.children.append(child)
            Mirror.describe(child, part, number, level + 1)

    @staticmethod
    def pairs(node: Behaviour, root: Behaviour) -> Iterator[tuple[Behaviour, Mirror]]:
        """The mirror of each behaviour below `root`, as far as it has the shape first seen."""
        for mirror, part in zip(node.children, root.children, strict=False):
            if isinstance(mirror, Mirror) and mirror.spec.type == type(part).__name__:
                mirror.behaviour = part
                yield part, mirror
                yield from Mirror.pairs(mirror, part)

    def copy_state(self) -> Mirror:
        self.status, self.feedback_message = self.behaviour.status, self.behaviour.feedback_message
        return self

    def update(self) -> Status:
        return self.status
