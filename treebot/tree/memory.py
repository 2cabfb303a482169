"""One tree's own corner of py_trees' global blackboard."""

from __future__ import annotations

import itertools
import re
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client
from py_trees.common import Access

_claimed: set[str] = set()
_claiming = threading.Lock()


def is_claimed(path: str) -> bool:
    """Whether a path on py_trees' blackboard is in the namespace of a live tree."""
    return path[: path.find("/", 1) + 1] in _claimed


class Wire(NamedTuple):
    """A key, and its path on py_trees' blackboard."""

    key: str
    path: str


class Memory:
    """Keys under `/<robot>/`, which no other live tree shares and `close` removes."""

    def __init__(self, robot: str) -> None:
        name = re.sub(r"\W", "_", robot)
        with _claiming:
            names = itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2)))
            self.namespace = next(f"/{name}/" for name in names if f"/{name}/" not in _claimed)
            _claimed.add(self.namespace)
        self.top: dict[str, Any] = {}
        """The values of the top scope, which are those that a report shows."""
        self.written: dict[str, Any] = {}
        """What was written since the robot last emptied this."""
        self.on_close: list[Callable[[], None]] = []
        self.versions: dict[str, int] = {}
        """How often each key that is watched has been written."""
        self._clients: list[Client] = []
        self._wires: dict[str, Wire] = {}

    def wire(self, key: str) -> Wire:
        return self._wires.setdefault(key, Wire(key, self.namespace + key))

    def client(self, node: Behaviour, reads: list[str], writes: list[str]) -> Client:
        """Declare a node's keys to py_trees, whose watchers and displays then show them."""
        client = node.attach_blackboard_client(node.name)
        for keys, access in ((reads, Access.READ), (writes, Access.WRITE)):
            for key in keys:
                client.register_key(self.namespace + key, access)
        self._clients.append(client)
        return client

    def adopt(self, client: Client) -> None:
        """Have `close` unregister a client that a plain py_trees behaviour made."""
        self._clients.append(client)

    def __contains__(self, key: str) -> bool:
        return self.namespace + key in Blackboard.storage

    def __getitem__(self, key: str) -> Any:
        return Blackboard.storage[self.namespace + key]

    def get(self, key: str, default: Any = None) -> Any:
        return Blackboard.storage.get(self.namespace + key, default)

    def __setitem__(self, key: str, value: Any) -> None:
        Blackboard.storage[self.namespace + key] = self.written[key] = value
        if "/" not in key:
            self.top[key] = value
        if self.versions and key in self.versions:
            self.versions[key] += 1

    def watch(self, key: str) -> None:
        """Count the writes to `key` in `versions`."""
        self.versions.setdefault(key, int(self.get(key) is not None))

    def is_wired(self, key: str) -> bool:
        """Whether any node's port is wired to `key`."""
        return key in self._wires

    def _is_known(self, key: str) -> bool:
        """Whether `key` has a value, or some port will give it one."""
        users = Blackboard.metadata.get(self.namespace + key)
        return key in self or bool(users and users.write)

    def forget(self, key: str) -> None:
        Blackboard.storage.pop(self.namespace + key, None)
        self.top.pop(key, None)
        if key in self.versions:
            self.versions[key] = 0

    def close(self) -> None:
        while self.on_close:
            self.on_close.pop()()
        for client in self._clients:
            Blackboard.clients.pop(client.unique_identifier, None)
        self._clients.clear()
        for table in (Blackboard.storage, Blackboard.metadata):
            for key in list(table):  # in one step, as a tree on another thread may add a key
                if key.startswith(self.namespace):
                    del table[key]
        _claimed.discard(self.namespace)
