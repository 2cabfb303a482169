"""py_trees' global blackboard and wall clock, as code written for plain py_trees sees them.

Such code reaches `Blackboard.storage` in many ways: through any client, made at any time, or
through the class itself. So while a tree holds some, that table is replaced by one that sends
`/key` to `$key` of the file whose node is running, and `/a/b` to the field `b` of `$a`.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, MutableMapping
from contextvars import ContextVar, Token
from typing import Any

from py_trees import decorators, timers
from py_trees.blackboard import Blackboard

from treebot.tree.memory import Memory, is_claimed
from treebot.tree.spec import Scope

_ABSENT: Any = object()
_current: ContextVar[Board | None] = ContextVar("board", default=None)
_latest: dict[Memory, Board] = {}
"""For each live tree that holds such code, the board that it used last."""
_installing = threading.Lock()


class Board:
    """The keys of one file of one tree. Inside `with`, they are py_trees' whole blackboard."""

    def __init__(self, memory: Memory, scope: Scope, host: Any = None) -> None:
        self.memory, self.scope, self.host = memory, scope, host
        self.defaults_only = False
        """Set while a constructor runs: what it writes is a first value, which a param outranks."""
        self.defaulted: set[str] = _latest[memory].defaulted if memory in _latest else set()
        """The keys that hold such first values, which other constructors may replace."""
        self._tokens: list[Token[Board | None]] = []
        self._taken: set[str] = set()
        with _installing:
            if not isinstance(Blackboard.storage, _Values):
                Blackboard.storage = _Values(Blackboard.storage)  # type: ignore[assignment]
                Blackboard.metadata = _Metadata(Blackboard.metadata)  # type: ignore[assignment]
                timers.time = decorators.time = _RunClock()  # type: ignore[attr-defined,assignment]
            if memory not in _latest:
                memory.on_close.append(lambda: _release(memory))
            _latest[memory] = self

    def __enter__(self) -> None:
        if self.memory in _latest:
            _latest[self.memory] = self
        self._tokens.append(_current.set(self))

    def __exit__(self, *raised: object) -> None:
        _current.reset(self._tokens.pop())

    def take_earlier_values(self) -> None:
        """Adopt what was put on py_trees' blackboard before the run, as at a module's import."""
        values: Any = Blackboard.storage
        for path, value in list(values.table.items()):
            if not is_claimed(path) and path not in self._taken and self.is_used(path):
                self.adopt(path, value)

    def is_used(self, path: str) -> bool:
        root = self.scope.key(path[1:].partition("/")[0])
        return self.memory.namespace + root in Blackboard.metadata

    def adopt(self, path: str, value: Any) -> Any:
        """Take an earlier value for `path`, once, unless it has one. Gives what it then has."""
        if path not in self._taken and self.read(path) is _ABSENT:
            self.write(path, value)
        self._taken.add(path)
        return self.read(path)

    def _split(self, path: str) -> tuple[str, list[str]]:
        """The key that holds `path`, and the fields that lead to it."""
        root, *fields = path[1:].split("/")
        key, whole = self.scope.key(root), self.scope.key(path[1:])
        if whole in self.memory or not isinstance(self.memory.get(key, {}), dict):
            return whole, []
        return key, fields

    def read(self, path: str) -> Any:
        key, fields = self._split(path)
        value = self.memory.get(key, _ABSENT)
        for name in fields:
            value = value.get(name, _ABSENT) if isinstance(value, dict) else _ABSENT
        return value

    def write(self, path: str, value: Any) -> None:
        key, fields = self._split(path)
        if self.defaults_only:
            whole = self.scope.key(path[1:])
            if whole not in self.defaulted and self.read(path) is not _ABSENT:
                return
            self.defaulted.add(whole)
        if fields:
            value = _replaced(self.memory.get(key, {}), fields, value)
        if value is _ABSENT:
            self.memory.forget(key)
        else:
            self.memory[key] = value

    def paths(self, table: dict[str, Any]) -> list[str]:
        """The paths in `table` that are of this board, as its code names them."""
        own = self.memory.namespace + self.scope.prefix
        return ["/" + path.removeprefix(own) for path in table if path.startswith(own)]


def _replaced(namespace: Any, fields: list[str], value: Any) -> Any:
    """A copy of nested dicts with one field set or removed: values are never changed in place."""
    if not fields:
        return value
    copy = dict(namespace) if isinstance(namespace, dict) else {}
    copy[fields[0]] = _replaced(copy.get(fields[0]), fields[1:], value)
    return {name: item for name, item in copy.items() if item is not _ABSENT}


def _release(memory: Memory) -> None:
    with _installing:
        del _latest[memory]
        storage: Any = Blackboard.storage
        metadata: Any = Blackboard.metadata
        if not _latest and isinstance(storage, _Values):
            Blackboard.storage = storage.table
            Blackboard.metadata = getattr(metadata, "table", metadata)
            timers.time = decorators.time = time  # type: ignore[attr-defined]


class _Table(MutableMapping[str, Any]):
    def __init__(self, table: dict[str, Any]) -> None:
        self.table = table

    def _board(self, path: str) -> Board | None:
        """Whose path it is. Outside a tick, as in a callback, only a lone tree can be meant."""
        if is_claimed(path):
            return None
        if board := _current.get():
            return board
        boards = list(_latest.values())
        return boards[0] if len(boards) == 1 else None

    def __contains__(self, path: object) -> bool:
        return super().__contains__(path) if _current.get() else path in self.table

    def __iter__(self) -> Iterator[str]:
        board = _current.get()
        return iter(board.paths(self.table) if board else list(self.table))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _Values(_Table):
    def __getitem__(self, path: str) -> Any:
        if (board := self._board(path)) is None:
            return self.table[path]
        value = board.read(path)
        if value is _ABSENT and path in self.table:
            value = board.adopt(path, self.table[path])
        if value is _ABSENT:
            raise KeyError(path)
        return value

    def __setitem__(self, path: str, value: Any) -> None:
        if board := self._board(path):
            board.write(path, value)
        else:
            self.table[path] = value

    def __delitem__(self, path: str) -> None:
        if board := self._board(path):
            self[path]  # raises KeyError if there is nothing to delete
            board.write(path, _ABSENT)
        else:
            del self.table[path]


class _Metadata(_Table):
    """Who reads and writes each key. Two trees may each have the sole writer of their own key."""

    def _moved(self, path: str) -> str:
        board = self._board(path)
        return board.memory.namespace + board.scope.key(path[1:]) if board else path

    def __getitem__(self, path: str) -> Any:
        moved = self._moved(path)
        return self.table[moved if moved in self.table or _constructing() else path]

    def __setitem__(self, path: str, value: Any) -> None:
        self.table[self._moved(path)] = value

    def __delitem__(self, path: str) -> None:
        moved = self._moved(path)
        del self.table[moved if moved in self.table else path]


def _constructing() -> bool:
    board = _current.get()
    return board is not None and board.defaults_only


class _RunClock:
    """Stands for the `time` module in py_trees' Timer and Timeout."""

    def __getattr__(self, name: str) -> Any:
        board = _current.get()
        if board and board.host and name in ("time", "monotonic"):
            return lambda: board.host.now
        return getattr(time, name)
