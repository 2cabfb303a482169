"""BehaviorTree.CPP's built-in leaves."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from py_trees.common import Status

from treebot.interop.btcpp import _script as script
from treebot.interop.btcpp._values import as_number, is_number
from treebot.tree.expressions._sources import Key
from treebot.tree.host import TreeHost
from treebot.tree.leaf import FAILURE, INSTANT, RUNNING, SUCCESS, Leaf
from treebot.tree.node import Node
from treebot.tree.ports import port_in, port_out
from treebot.tree.spec import NodeSpec


class AlwaysSuccess(Leaf):
    """SUCCESS at once."""

    returns = frozenset({SUCCESS})

    def update(self) -> Status:
        return SUCCESS


class AlwaysFailure(Leaf):
    """FAILURE at once."""

    returns = frozenset({FAILURE})

    def update(self) -> Status:
        return FAILURE


class Sleep(Leaf):
    """RUNNING for `msec` on the run's clock, then SUCCESS."""

    returns = frozenset({RUNNING, SUCCESS})
    msec: int = port_in("how long, in milliseconds", ge=0)

    def is_action(self) -> bool:
        return True

    def initialise(self) -> None:
        self._duration = self.msec / 1000

    def update(self) -> Status:
        return SUCCESS if self.elapsed >= self._duration - 1e-9 else RUNNING


class _Scripted(Leaf):
    code: script.ParsedScript = port_in("the script")

    @classmethod
    def own_keys(cls, spec: NodeSpec) -> tuple[list[str], list[str]]:
        return script.script_keys(spec)


class Script(_Scripted):
    """Runs a script. SUCCESS at once."""

    returns = frozenset({SUCCESS})

    def update(self) -> Status:
        self.code.run(self)
        return SUCCESS


class ScriptCondition(_Scripted):
    """SUCCESS if a script holds, and FAILURE if not."""

    returns = INSTANT

    def update(self) -> Status:
        return self.succeed() if self.code.holds(self) else self.fail(f"{self.code} does not hold")


class SetBlackboard(Leaf):
    """Writes text, or the value of another key, to a key. SUCCESS at once."""

    returns = INSTANT
    value: object = port_in("text, or a key")
    output_key: Any = port_out("the key to write", syntax="key")

    def update(self) -> Status:
        memory, value, key = self._robot.memory, self.value, _key(self, "output_key")
        if value is None:
            return self.fail("the key to copy has no value")
        if isinstance(value, str) and is_number(memory.get(key)):
            with suppress(ValueError):
                number = as_number(value)
                value = type(memory[key])(number) if number.is_integer() else number
        self.output_key = value
        return SUCCESS


class UnsetBlackboard(Leaf):
    """Removes a key, unless it belongs to a tree above. SUCCESS at once."""

    returns = frozenset({SUCCESS})
    key: Any = port_in("the key to remove", syntax="key", default=None)

    def update(self) -> Status:
        key = _key(self, "key")
        if key.startswith(self.spec.scope.prefix):
            self._robot.memory.forget(key)
        return SUCCESS


def _key(node: Node, port: str) -> str:
    source = node.spec.sources.get(port)
    return source.key if isinstance(source, Key) else ""


class _Watching(Node):
    entry: Any = port_in("the key to watch", syntax="key", default=None)
    _seen = 0

    def bind(self, spec: NodeSpec, robot: TreeHost) -> None:
        super().bind(spec, robot)
        if key := _key(self, "entry"):
            robot.memory.watch(key)

    def was_updated(self) -> bool:
        """Whether the key has been written since this was last asked."""
        version = self._robot.memory.versions.get(_key(self, "entry"), 0)
        before, self._seen = self._seen, version or self._seen
        return self._seen != before


class WasEntryUpdated(_Watching, Leaf):
    """SUCCESS if a key has been written since the last tick of this node, and FAILURE if not.

    Any write counts, also of an equal value. The last that it saw is never forgotten.
    """

    returns = INSTANT

    def update(self) -> Status:
        return self.succeed() if self.was_updated() else self.fail("it has not been written since")
