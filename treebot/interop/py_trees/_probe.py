"""Making py_trees code once, apart from any run, to learn its keys and the shape of its subtree."""

from __future__ import annotations

import copy
import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import ref

from py_trees.behaviour import Behaviour
from py_trees.behaviours import Dummy
from py_trees.blackboard import Blackboard
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from treebot.errors import TreebotError
from treebot.files._copies import Copies, with_paths
from treebot.files._writer import scratch_folder
from treebot.interop.py_trees._board import Board
from treebot.interop.py_trees._redirect import connect, running_on
from treebot.tree._route import RouteVisitor
from treebot.tree.expressions._sources import Literal
from treebot.tree.memory import Memory
from treebot.tree.node import Node
from treebot.tree.ports import REQUIRED
from treebot.tree.spec import NodeSpec, Scope
from treebot.units import describe

if TYPE_CHECKING:
    from treebot.interop.py_trees._foreign import Foreign


class Shape(NamedTuple):
    type: str
    name: str
    children: list[Shape]

    @classmethod
    def of(cls, root: Behaviour) -> Shape:
        name = " ".join(root.name.split())
        return cls(type(root).__name__, name, [cls.of(child) for child in root.children])


@dataclass
class Findings:
    reads: list[str] = field(default_factory=list)
    writes: list[str] = field(default_factory=list)
    shape: Shape | None = None
    error: BaseException | None = None


def root_of(made: Any) -> Behaviour:
    root = made.root if isinstance(made, BehaviourTree) else made
    if not isinstance(root, Behaviour):
        raise TypeError(f"it gives {describe(made)}, not a py_trees behaviour")
    return root


def probe(cls: type[Foreign], spec: NodeSpec) -> Findings:
    if spec._findings is None:
        spec._findings = _probe(cls, spec)
    return spec._findings


def _probe(cls: type[Foreign], spec: NodeSpec) -> Findings:
    given = {name: spec.sources[name] for name in cls.arguments if name in spec.sources}
    literals = {name: s.value for name, s in given.items() if isinstance(s, Literal)}
    if any(cls.ports()[name].default is REQUIRED for name in cls.arguments if name not in literals):
        return Findings()
    board = Board(Memory("probe"), Scope())
    files: list[Path] = []
    folders: list[Path] = []
    with ExitStack() as cleanup:
        cleanup.callback(board.memory.close)
        connect(board)

        def copied(path: Path) -> Path:
            """The constructor may write to its file, and loading a tree must change nothing."""
            files.append(path := path.expanduser())
            folders.append(cleanup.enter_context(scratch_folder()))
            return Copies(folders[-1])(path)

        try:
            arguments = with_paths(copy.deepcopy(literals), copied)
        except TreebotError:  # it cannot be copied, which the run will report
            return Findings()
        try:
            with running_on(board):
                return _examine(cls, spec, arguments, board)
        except KeyError:  # it may have read a key that the run will give it
            return Findings()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            of_the_copy = isinstance(error, OSError) and files and all(map(Path.exists, files))
            certain = len(literals) == len(given) and not of_the_copy
            for folder in folders:
                _name_originals(error, str(folder))
            return Findings(error=error if certain else None)
        finally:
            _discard(board)


def _name_originals(error: BaseException, scratch: str) -> None:
    error.args = tuple(a.replace(scratch, "") if isinstance(a, str) else a for a in error.args)
    if isinstance(error, OSError) and error.filename:
        error.filename = str(error.filename).removeprefix(scratch)


def _examine(cls: type[Foreign], spec: NodeSpec, given: dict[str, Any], board: Board) -> Findings:
    children: list[Behaviour] = [
        Dummy(child.name) for child in spec.children if child.cls is not Mirror
    ]
    board.made = []
    found = Findings(shape=Shape.of(root_of(cls.make(spec.name, given, children))))
    for path, users in Blackboard.metadata.items():
        key = spec.scope.key(path[1:].partition("/")[0])
        if users.read:
            found.reads.append(key)
        if users.write or users.exclusive or not users.read:
            found.writes.append(key)
    return found


def _discard(board: Board) -> None:
    """Release whatever the constructors took, such as a serial port, for the run to take."""
    made, board.made = board.made or [], None
    theirs = [ref(each) for each in made if not type(each).__module__.startswith("py_trees.")]
    with running_on(board):
        while made:
            with suppress(Exception):  # it may expect `setup` to have run
                made.pop().shutdown()
    for generation in range(3):  # a behaviour refers to itself, so only a collection frees it
        if any(each() is not None for each in theirs):
            gc.collect(generation)


class Mirror(Node):
    """Shows one behaviour of a subtree that Python built, to viewers and recordings."""

    behaviour: Any = None

    @staticmethod
    def describe(spec: NodeSpec, root: Shape, number: Callable[[int], int], level: int) -> None:
        """Give `spec` a child for each of `root`'s. `number` gives the next id at a level."""
        for part in root.children:
            child = NodeSpec(
                number(level + 1), part.type, part.name, Mirror, spec.place, spec.scope
            )
            spec.children.append(child)
            Mirror.describe(child, part, number, level + 1)

    @staticmethod
    def pairs(mirrors: Sequence[Behaviour], root: Behaviour) -> Iterator[tuple[Behaviour, Mirror]]:
        """The mirror of each behaviour below `root`, as far as it has the shape first seen."""
        for mirror, part in zip(mirrors, root.children, strict=False):
            if isinstance(mirror, Mirror) and mirror.spec.type == type(part).__name__:
                mirror.behaviour = part
                yield part, mirror
                yield from Mirror.pairs(mirror.children, part)

    def visit(self, visitor: Any) -> None:
        if self.behaviour is None or isinstance(visitor, RouteVisitor):
            visitor.run(self)  # any other meets the behaviour itself

    def copy_state(self) -> Mirror:
        self.status, self.feedback_message = self.behaviour.status, self.behaviour.feedback_message
        return self

    def update(self) -> Status:
        return self.status
