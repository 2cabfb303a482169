"""The keys of one tree file, under the names that plain py_trees code gives them.

`/key` is the file's `$key`, and `/a/b` is the field `b` of `$a`.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from py_trees.behaviour import Behaviour

from treebot.tree.memory import Memory
from treebot.tree.spec import Scope

ABSENT: Any = object()


@dataclass
class Origins:
    """Where the values of one tree came from, by full key. Its boards share this."""

    first: set[str] = field(default_factory=set)
    """Written before the first tick by py_trees code. Unlike a param, these may be replaced."""
    seen: set[str] = field(default_factory=set)
    """Written or removed in this tree, so that an earlier value from outside no longer counts."""
    lock: threading.RLock = field(default_factory=threading.RLock)


class Board:
    """What the py_trees code of one node sees."""

    def __init__(self, memory: Memory, scope: Scope, host: Any = None) -> None:
        self.memory, self.scope, self.host = memory, scope, host
        self.origins: Origins = host._shared(Origins) if host else Origins()
        self.thread = threading.get_ident()
        self.open = True
        self.preparing = False
        """Set before the first tick: what the code writes is a first value, below any param."""
        self.clients: set[UUID] = set()
        """Those that its code made."""
        self.made: list[Behaviour] | None = None
        """If it is a list, each behaviour that its code makes is added."""
        self.port_paths: set[str] = set()
        """Paths that stand for the node's ports, and not for keys."""

    def key(self, path: str) -> str:
        return self.scope.key(path.removeprefix("/"))

    def full_path(self, path: str) -> str:
        """Where watchers and displays find it on py_trees' blackboard."""
        return self.memory.namespace + self.key(path)

    def _split(self, path: str) -> tuple[str, list[str]]:
        """The key that holds `path`, and the fields that lead to it."""
        root, *fields = path.removeprefix("/").split("/")
        key, whole = self.scope.key(root), self.key(path)
        if whole in self.memory or not isinstance(self.memory.get(key, {}), dict):
            return whole, []
        return key, fields

    def is_field(self, path: str) -> bool:
        """Whether `path` is kept in the mapping of its namespace, and not as a key of its own."""
        return bool(self._split(path)[1])

    def read(self, path: str) -> Any:
        key, fields = self._split(path)
        return field_at(self.memory.get(key, ABSENT), fields)

    def write(self, path: str, value: Any) -> None:
        """Set `path`, or remove it if `value` is ABSENT."""
        whole, origins = self.key(path), self.origins
        with origins.lock:
            if self.preparing and threading.get_ident() == self.thread:
                if whole not in origins.first and self.read(path) is not ABSENT:
                    return
                origins.first.add(whole)
            origins.seen.add(whole)
            key, fields = self._split(path)
            if fields:
                value = _replaced(self.memory.get(key, {}), fields, value)
            if value is ABSENT:
                self.memory.forget(key)
            else:
                self.memory[key] = value

    def adopt(self, path: str, value: Any) -> None:
        """Take a value from before the run, unless the tree has had one of its own."""
        with self.origins.lock:
            if self.key(path) not in self.origins.seen and self.read(path) is ABSENT:
                self.write(path, value)
                self.origins.first.add(self.key(path))

    def paths(self, table: dict[str, Any]) -> list[str]:
        """The paths in `table` that are of this board, as its code names them."""
        own = self.memory.namespace + self.scope.prefix
        return ["/" + path.removeprefix(own) for path in list(table) if path.startswith(own)]


def field_at(value: Any, fields: list[str]) -> Any:
    """What `fields` lead to in nested dicts, or ABSENT."""
    for name in fields:
        value = value.get(name, ABSENT) if isinstance(value, dict) else ABSENT
    return value


def _replaced(namespace: Any, fields: list[str], value: Any) -> Any:
    """A copy of nested dicts with one field set or removed: values are never changed in place."""
    if not fields:
        return value
    copy = dict(namespace) if isinstance(namespace, dict) else {}
    copy[fields[0]] = _replaced(copy.get(fields[0]), fields[1:], value)
    return {name: item for name, item in copy.items() if item is not ABSENT}
