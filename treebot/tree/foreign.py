"""Plain py_trees behaviours, and py_trees 2.6's `BehaviourWithPorts`, as leaves.

Wrapping them gives them the rules of a leaf: one halt, a checked status, and their file's keys.
"""

from __future__ import annotations

import inspect
import typing
from functools import cache
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client
from py_trees.common import Access, Status

from treebot.tree.leaf import Leaf
from treebot.tree.node import UNSET, Node
from treebot.tree.ports import REQUIRED, Port, port_in, port_out
from treebot.tree.sources import Literal
from treebot.tree.spec import NodeSpec


class Foreign(Leaf):
    """Its ports are the arguments of the behaviour's constructor, and any that it declares."""

    wrapped: ClassVar[type[Any]]
    arguments: ClassVar[list[str]]
    behaviour: Any = None

    @classmethod
    def own_keys(cls, spec: NodeSpec) -> tuple[list[str], list[str]]:
        """The full keys that the behaviour's constructor registers to read, and to write."""
        given = {name: spec.sources[name] for name in cls.arguments if name in spec.sources}
        literals = {name: s.value for name, s in given.items() if isinstance(s, Literal)}
        if len(literals) < len(given):
            return [], []
        reads, writes = [], []
        for client in cls.wrapped(name=spec.name, **literals).blackboards:
            reads += [spec.scope.key(key[1:]) for key in sorted(client.read)]
            writes += [spec.scope.key(key[1:]) for key in sorted(client.write | client.exclusive)]
            client.unregister()
        return reads, writes

    def setup(self, **kwargs: object) -> None:
        given = {
            name: self._readers[name]() for name in self.arguments if name in self.spec.sources
        }
        self.behaviour = behaviour = self.wrapped(name=self.name, **given)
        self._inputs: dict[str, str] = {}
        self._outputs: dict[str, str] = {}
        self._written: dict[str, Any] = {}
        self._move_keys()
        if hasattr(behaviour, "setup_ports"):
            own = f"{self._robot.memory.namespace}{self.spec.type}_{self.spec.id}/"
            self._inputs = {name: own + name for name in behaviour.input_ports()}
            self._outputs = {name: own + name for name in behaviour.output_ports()}
            behaviour.setup_ports(self._inputs | self._outputs)
            self._adopt(behaviour.blackboard_client)
        behaviour.setup()
        self._move_keys()

    def _adopt(self, client: Client) -> None:
        self.blackboards.append(client)
        self._robot.memory.adopt(client)

    def _move_keys(self) -> None:
        """Point the behaviour's own `/key` at `$key` of the file that it is in."""
        memory = self._robot.memory
        for client in [c for c in self.behaviour.blackboards if c not in self.blackboards]:
            self._adopt(client)
            writable = client.write | client.exclusive
            for name in client.read | writable:
                key, first = self.spec.scope.key(name[1:]), Blackboard.storage.get(name, UNSET)
                client.unregister_key(name)
                access = Access.WRITE if name in writable else Access.READ
                client.register_key(name, access, remap_to=memory.namespace + key)
                if name in writable:
                    self._written[key] = UNSET
                    if first is not UNSET and key not in memory:
                        memory[key] = first

    def initialise(self) -> None:
        self._pass_inputs()
        self.behaviour.initialise()

    def update(self) -> Status:
        self._pass_inputs()
        status: Status = self.behaviour.update()
        self.feedback_message = self.behaviour.feedback_message
        self.behaviour.status = (
            Status.RUNNING if status is Status.RUNNING else self.behaviour.status
        )
        self._collect_outputs()
        return status

    def terminate(self, new_status: Status) -> None:
        self.behaviour.terminate(new_status)
        self.behaviour.status = new_status
        self._collect_outputs()

    def shutdown(self) -> None:
        if self.behaviour is not None:
            self.behaviour.shutdown()

    def _pass_inputs(self) -> None:
        for name, path in self._inputs.items():
            if (value := self._readers[name]()) is not None:
                Blackboard.storage[path] = value

    def _collect_outputs(self) -> None:
        memory = self._robot.memory
        for name, path in self._outputs.items():
            if path in Blackboard.storage:
                self._write(self.ports()[name], Blackboard.storage.pop(path))
        for key, before in self._written.items():
            if key in memory and memory[key] is not before:
                memory[key] = self._written[key] = memory[key]  # so that observers hear of it


@cache
def adapted(cls: type[Behaviour]) -> type[Node]:
    """`cls` as a node type of the same name."""
    if issubclass(cls, Node):
        return cls
    ports = _constructor_ports(cls)
    arguments = list(ports)
    inputs = cls.input_ports() if hasattr(cls, "input_ports") else {}
    outputs = cls.output_ports() if hasattr(cls, "output_ports") else {}
    for name, about in inputs.items():
        default = about.default_value if about.has_default or not about.required else REQUIRED
        ports[name] = port_in(about.description, default=default, name=name), about.data_type
    for name, about in outputs.items():
        port = port_out(about.description)
        port.name, ports[name] = name, (port, about.data_type)
    namespace = {f"port_{name}": port for name, (port, _) in ports.items()}
    types = {f"port_{name}": kind for name, (_, kind) in ports.items()}
    facts = {"wrapped": cls, "arguments": arguments, "__doc__": cls.__doc__}
    return type(cls.__name__, (Foreign,), {**namespace, **facts, "__annotations__": types})


def _constructor_ports(cls: type) -> dict[str, tuple[Port, Any]]:
    try:
        hints = typing.get_type_hints(cls.__init__)  # type: ignore[misc]
    except (NameError, TypeError):
        hints = {}
    ports = {}
    for name, given in inspect.signature(cls).parameters.items():
        if name != "name" and given.kind in (given.POSITIONAL_OR_KEYWORD, given.KEYWORD_ONLY):
            default = REQUIRED if given.default is given.empty else given.default
            port = port_in("an argument of its constructor", default=default, name=name)
            ports[name] = port, hints.get(name, Any)
    return ports
