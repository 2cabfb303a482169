"""Code written for plain py_trees as nodes: behaviours, composites, decorators and subtrees.

Wrapping gives it the rules of a leaf: one halt, a checked status, and its file's keys.
"""

from __future__ import annotations

import copy
import inspect
from collections.abc import Iterator
from functools import cache
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client
from py_trees.common import Status
from py_trees.trees import BehaviourTree

from treebot.errors import LeafError, TreebotError
from treebot.interop.py_trees import _constructors
from treebot.interop.py_trees._board import Board
from treebot.interop.py_trees._probe import Mirror, probe, root_of
from treebot.interop.py_trees._redirect import (
    bind,
    connect,
    drop_clients,
    running_on,
    take_earlier_values,
)
from treebot.interop.py_trees._ros_node import RosLink
from treebot.tree._route import RouteVisitor
from treebot.tree._values import same, snapshot
from treebot.tree.expressions._sources import Key, Literal
from treebot.tree.leaf import Leaf
from treebot.tree.node import UNSET, Node
from treebot.tree.spec import NodeSpec


class Foreign(Leaf):
    """Its ports are the arguments of the behaviour's constructor, and any that it declares.

    To py_trees' visitors and displays it is the behaviour itself, with its id, class and children.
    """

    wrapped: ClassVar[Any]
    """The class, or the function that gives a subtree."""
    arguments: ClassVar[list[str]]
    named: ClassVar[bool] = True
    """Whether it takes a `name`."""
    held: ClassVar[bool] = False
    """Whether the behaviour was made beforehand."""
    child_argument: ClassVar[str | None] = None
    behaviour: Any = None
    _made_with: dict[str, Any] | None = None
    _ros: RosLink | None = None

    _brought: tuple[tuple[list[Any], Any], ...] = ()
    """The visitors and handlers that came with its tree, each with the list that it joined."""

    @classmethod
    def make(cls, name: str, given: dict[str, Any], children: list[Behaviour]) -> Any:
        """Call the constructor, which gives a behaviour or a `BehaviourTree`."""
        given = given | ({"name": name} if cls.named else {})
        if cls.child_argument and (children or cls.takes == "children"):
            given[cls.child_argument] = children[0] if cls.takes == "child" else list(children)
        made = cls.wrapped(**given)
        root: Any = root_of(made)
        if children and not cls.child_argument:
            root.add_children(list(children))
        return made

    @classmethod
    def own_keys(cls, spec: NodeSpec) -> tuple[list[str], list[str]]:
        """The full keys that the behaviour's constructor registers to read, and to write."""
        found = probe(cls, spec)
        if found.error:
            raise found.error
        return found.reads, found.writes

    def is_action(self) -> bool:
        return False  # py_trees' template gives conditions a `terminate` too

    def setup(self, **kwargs: object) -> None:
        self._board = Board(self._robot.memory, self.spec.scope, self._robot)
        connect(self._board)
        take_earlier_values(self._board)
        self._inputs: dict[str, str] = {}
        self._outputs: dict[str, str] = {}
        self._mirrors: dict[Behaviour, Mirror] = {}
        self._own = [child for child in self.children if not isinstance(child, Mirror)]
        self._described = [child for child in self.children if isinstance(child, Mirror)]
        self._wired = [
            name
            for name in self.arguments
            if name in self.spec.sources and not isinstance(self.spec.sources[name], Literal)
        ]
        try:
            given = self._given()
        except LeafError:
            return  # an argument's key is written later, so it is made when it is entered
        if all(given.get(name) is not None for name in self._wired):
            self._board.preparing = True
            try:
                self._make(given)
            finally:
                self._board.preparing = False

    def _given(self) -> dict[str, Any]:
        """The arguments now. One whose key is not written is left to its default."""
        sources, ports = self.spec.sources, self.ports()
        return {
            name: self._readers[name]()
            for name in self.arguments
            if (source := sources.get(name)) is not None
            and not (
                isinstance(source, Key)
                and ports[name].default is None
                and self._lookup(source.key) is UNSET
            )
        }

    def _make(self, given: dict[str, Any]) -> None:
        self.shutdown()
        self.behaviour = None
        drop_clients(self._board)
        self._made_with = snapshot(given)
        given = {n: v if n in self._wired else copy.deepcopy(v) for n, v in given.items()}
        for child in self._own:
            child.parent = None
        try:
            with running_on(self._board):
                made = self._construct(given)
                self.behaviour = root_of(made)
                self._prepare(self.behaviour)
        finally:
            for child in self._own:
                child.parent = self
        take_earlier_values(self._board)
        self._bring_hooks(made)
        self._mirrors = dict(Mirror.pairs(self._described, self.behaviour))
        self.id, self.children = self.behaviour.id, self.behaviour.children
        self.blackbox_level = self.behaviour.blackbox_level
        if self.spec.name == self.spec.type:
            self.name = self.behaviour.name

    def _construct(self, given: dict[str, Any]) -> Any:
        try:
            return self.make(self.spec.name, given, self._own)
        except Exception as error:
            if isinstance(error, TreebotError) or self._wired:
                raise
            if probe(type(self), self.spec).shape is None:
                raise
            raise LeafError(
                f"{self.blamed(error)}. Constructors run twice, and this one worked when the tree "
                "was loaded. Take a device in setup(), or release it in shutdown()."
            ) from error

    def _prepare(self, behaviour: Any) -> None:
        if hasattr(behaviour, "setup_ports") and hasattr(self.wrapped, "input_ports"):
            own = f"{self._robot.memory.namespace}{self.spec.type}_{self.spec.id}/"
            self._inputs = {name: own + name for name in behaviour.input_ports()}
            self._outputs = {name: own + name for name in behaviour.output_ports()}
            self._board.port_paths = {*self._inputs.values(), *self._outputs.values()}
            behaviour.setup_ports(self._inputs | self._outputs)
        parts = list(self._parts(behaviour))
        for part in parts:  # one that was made beforehand, as for a bench, has no scope yet
            for client in [*part.blackboards, *(vars(part).values() if self.held else ())]:
                if isinstance(client, Client):
                    bind(client, self._board)
        for part in parts:
            _constructors.call_setup(part, self._ros_node)

    def _bring_hooks(self, made: Any) -> None:
        """Give the robot's tree the visitors and handlers of a user's own `BehaviourTree`."""
        for hooks, hook in self._brought:
            if hook in hooks:
                hooks.remove(hook)
        self._brought = tuple(
            (getattr(self._robot.behaviour_tree, kind), _Hook(hook, self._board))
            for kind in ("visitors", "pre_tick_handlers", "post_tick_handlers")
            for hook in (getattr(made, kind) if isinstance(made, BehaviourTree) else ())
            # Those of py_trees_ros publish through a node that such a tree has not been given.
            if not str(getattr(hook, "__module__", "")).startswith("py_trees_ros.")
        )
        for hooks, hook in self._brought:
            hooks.append(hook)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self if self.behaviour is None else self.behaviour)

    def __getattr__(self, name: str) -> Any:
        if name in ("memory", "policy", "decorated"):  # which displays ask of such a class
            return getattr(self.behaviour, name)
        raise AttributeError(name)

    def iterate(self, direct_descendants: bool = False) -> Iterator[Behaviour]:
        if self.behaviour is None:
            return super().iterate(direct_descendants)
        return root_of(self.behaviour).iterate(direct_descendants)

    def visit(self, visitor: Any) -> None:
        if self.behaviour is None or isinstance(visitor, RouteVisitor):
            visitor.run(self)  # any other has just met the behaviour

    def _parts(self, behaviour: Behaviour) -> Iterator[Behaviour]:
        """The py_trees behaviours of which it is made, children first."""
        if isinstance(behaviour, Node) and behaviour not in self._own:
            raise LeafError(f"{behaviour.name} is a treebot node, which only a tree file can hold.")
        if not isinstance(behaviour, Node):
            for child in behaviour.children:
                yield from self._parts(child)
            yield behaviour

    def _ros_node(self) -> Any:
        self._ros = RosLink.of(self._robot)
        return self._ros.node

    def initialise(self) -> None:
        if self._wired and not same(given := self._given(), self._made_with):
            self._make(given)

    def _steps(self) -> Iterator[Behaviour]:
        """Tick the behaviour. Gives the nodes below, and for visitors its parts, as they tick."""
        for name, path in self._inputs.items():
            if (value := self._readers[name]()) is not None:
                Blackboard.storage[path] = value
        with running_on(self._board):
            if self._ros:
                self._ros.serve(self.now)
            steps = iter(self.behaviour.tick())
        while True:
            with running_on(self._board):
                part = next(steps, None)
            if part is None:
                break
            if isinstance(part, Node):
                yield part
                self._robot.ticking = self
            elif part.status not in (Status.SUCCESS, Status.FAILURE, Status.RUNNING):
                raise LeafError(
                    f"the update() of {part.name} returned no status. "
                    "Return Status.SUCCESS, Status.FAILURE or Status.RUNNING."
                )
            else:
                if mirror := self._mirrors.get(part):
                    yield mirror.copy_state()
                if self._robot.behaviour_tree.visitors:
                    yield part
        self._report()

    def _report(self) -> None:
        """Copy out the behaviour's outputs, its feedback and the state of its parts."""
        for name, path in self._outputs.items():
            if path in Blackboard.storage:
                self._write(self.ports()[name], Blackboard.storage.pop(path))
        for mirror in self._mirrors.values():
            mirror.copy_state()
        tip = self.behaviour.tip() if self.behaviour.children else None
        self.feedback_message = self.behaviour.feedback_message
        if tip is not None and tip is not self.behaviour and not isinstance(tip, Node):
            self.feedback_message = ": ".join(filter(None, [tip.name, str(tip.feedback_message)]))

    def update(self) -> Status:
        for _ in self._steps():
            pass
        status: Status = self.behaviour.status
        return status

    def tick(self) -> Iterator[Behaviour]:
        self._robot.ticking = self
        try:
            if not self._active:
                self._entered, self.halted = self.now, False
                self.initialise()
                self._active = True
            yield from self._steps()
        except GeneratorExit:
            raise
        except BaseException as error:
            if isinstance(error, LeafError) and self._robot.ticking is not self:
                raise  # a node below has named itself
            raise self.blamed(error) from error
        if self.behaviour.status is Status.RUNNING:
            self.status = Status.RUNNING
        else:
            self.stop(self.behaviour.status)
        yield self

    def stop(self, new_status: Status = Status.INVALID) -> None:
        # A finished composite expects py_trees' reset. A finished leaf is terminated only once.
        finished = not self._active and self.status is not Status.INVALID
        if finished and self.behaviour is not None and self.behaviour.children:
            self._active = True
        super().stop(new_status)

    def terminate(self, new_status: Status) -> None:
        if new_status is Status.INVALID:
            with running_on(self._board):
                self.behaviour.stop(new_status)
            self._report()
        for child in self._own:
            if child.status is Status.RUNNING:
                child.stop(Status.INVALID)

    def tip(self) -> Behaviour | None:
        tip = self.behaviour.tip() if self.behaviour is not None and self._own else None
        return tip if isinstance(tip, Node) else super().tip()

    def shutdown(self) -> None:
        if self.behaviour is not None:
            with running_on(self._board):
                for part in self._parts(self.behaviour):
                    part.shutdown()


class _Hook:
    """A visitor or a tick handler, which sees the keys of the tree that it came with."""

    def __init__(self, hook: Any, board: Board) -> None:
        self._hook, self._board = hook, board

    def __call__(self, *arguments: Any) -> Any:
        with running_on(self._board):
            return self._hook(*arguments)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._hook, name)
        return _Hook(found, self._board) if callable(found) else found


@cache
def adapted(cls: Any) -> type[Node]:
    """`cls`, a py_trees class or a function that gives a subtree, as a node type of its name."""
    if isinstance(cls, type) and issubclass(cls, Node):
        return cls
    takes = _constructors.parameters(cls)
    child, kind = _constructors.child_argument(cls) or (None, "nothing")
    arguments = [name for name in takes if name not in ("name", child)]
    ports = _constructors.ports_of(cls, arguments)
    facts = {
        "wrapped": staticmethod(cls) if inspect.isfunction(cls) else cls,
        "arguments": arguments,
        "named": "name" in takes,
        "child_argument": child,
        "takes": kind,
        "__doc__": cls.__doc__,
        "__annotations__": {f"port_{name}": hint for name, (_, hint) in ports.items()},
    }
    if _constructors.is_composite(cls) and kind != "child":  # it may make its own children
        facts |= {"takes": "children", "child_counts": range(1 << 30)}
    namespace = {f"port_{name}": port for name, (port, _) in ports.items()}
    return type(cls.__name__, (Foreign,), namespace | facts)


def holding(made: Any) -> type[Node]:
    """A node type that ticks this very behaviour, or tree, which was built in Python."""
    root = root_of(made)
    facts = {"wrapped": staticmethod(lambda: made), "arguments": [], "named": False, "held": True}
    return type(type(root).__name__, (Foreign,), facts)
