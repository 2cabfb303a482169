"""The one place where py_trees' globals are redirected, for as long as a tree holds its code.

py_trees has one blackboard and one clock for the process. Whose key a path means is settled so:

1. A client has the board on which it was made, on any thread.
2. Other code, such as `Blackboard.set`, has the board of the node that is running.
3. With neither, a write goes to every board, as py_trees would show it to every behaviour.
"""

from __future__ import annotations

import functools
import threading
import time
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from py_trees import decorators, timers
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard, Client, KeyMetaData

from treebot.interop.py_trees._board import ABSENT, Board
from treebot.tree.memory import is_claimed

_current: ContextVar[Board | None] = ContextVar("board", default=None)
_boards: list[Board] = []
_restore = ExitStack()
_installing = threading.Lock()


def connect(board: Board) -> None:
    """Let py_trees code reach `board`, until its tree's memory is closed."""
    with _installing:
        if not _boards:
            fields: dict[str, _ClientPath] = {}
            _replace(Blackboard, "storage", _Values(Blackboard.storage, fields))
            _replace(Blackboard, "metadata", _Metadata(Blackboard.metadata, fields))
            _replace(timers, "time", _RunClock())
            _replace(decorators, "time", _RunClock())
            _after_making(Client, _own_client)
            _after_making(Behaviour, _note_behaviour)
        _boards.append(board)
    board.memory.on_close.append(lambda: _disconnect(board))


def _disconnect(board: Board) -> None:
    drop_clients(board)
    with _installing:
        board.open = False
        _boards.remove(board)
        if not _boards:
            _restore.close()


def _replace(owner: object, name: str, value: object) -> None:
    _restore.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def _after_making(cls: Any, then: Callable[[Any, Board], None]) -> None:
    original = cls.__init__

    @functools.wraps(original)
    def initialise(self: Any, *arguments: Any, **named: Any) -> None:
        original(self, *arguments, **named)
        if board := _current.get():
            then(self, board)

    _replace(cls, "__init__", initialise)


def _own_client(client: Client, board: Board) -> None:
    board.clients.add(client.id())
    bind(client, board)


def _note_behaviour(behaviour: Behaviour, board: Board) -> None:
    if board.made is not None:
        board.made.append(behaviour)


@contextmanager
def running_on(board: Board) -> Iterator[None]:
    """Meanwhile, on this thread, its keys are py_trees' whole blackboard."""
    token = _current.set(board)
    try:
        yield
    finally:
        _current.reset(token)


def bind(client: Client, board: Board) -> None:
    """Give a client that no live node made this scope, with the keys that it has registered."""
    before = client.remappings
    if isinstance(before, _Remappings) and client.id() in before.board.clients:
        return
    vars(client)["remappings"] = after = _Remappings(board, lent=client.id() not in board.clients)
    for name, path in before.items():
        after[name] = str(path)
        users = Blackboard.metadata.setdefault(after[name], KeyMetaData())
        for access in ("read", "write", "exclusive"):
            if name in getattr(client, access):
                getattr(users, access).add(client.id())


def drop_clients(board: Board) -> None:
    """Unregister the clients that its code made, and leave their values."""
    dropped, board.clients = board.clients, set()
    for client in dropped:
        Blackboard.clients.pop(client, None)
    for users in list(_plain(Blackboard.metadata).values()) if dropped else ():
        for ids in (users.read, users.write, users.exclusive):
            ids -= dropped


def take_earlier_values(board: Board) -> None:
    """Adopt the values from before the run, as from a module's import, that its file uses."""
    users = _plain(Blackboard.metadata)
    for path, value in list(_plain(Blackboard.storage).items()):
        root = path.removeprefix("/").partition("/")[0]
        if not is_claimed(path) and board.full_path(root) in users:
            board.adopt(path, value)


def _plain(table: Any) -> dict[str, Any]:
    return table.table if isinstance(table, _Table) else table


class _ClientPath(str):
    """A path that knows its client's board."""

    board: Board
    lent: bool
    """Whether the client was made beforehand, so that several trees may have been given it."""

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


class _Remappings(dict[str, str]):
    """A client looks up each key here, and hands what it finds to the blackboard."""

    def __init__(self, board: Board, *, lent: bool) -> None:
        self.board, self.lent = board, lent

    def __setitem__(self, name: str, path: str) -> None:
        if path not in self.board.port_paths:
            path = _ClientPath(path)
            path.board, path.lent = self.board, self.lent
        super().__setitem__(name, path)


def _board_of(path: str) -> Board | None:
    if isinstance(path, _ClientPath) and path.board.open:
        return (_current.get() if path.lent else None) or path.board
    return None if is_claimed(path) else _current.get()


class _Table(MutableMapping[str, Any]):
    def __init__(self, table: dict[str, Any], fields: dict[str, _ClientPath]) -> None:
        self.table = table
        self.fields = fields
        """Each key that is registered in a namespace, by its full path."""

    def __iter__(self) -> Iterator[str]:
        board = _current.get()
        return iter(board.paths(self.table) if board else list(self.table))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class _Values(_Table):
    def __init__(self, table: dict[str, Any], fields: dict[str, _ClientPath]) -> None:
        super().__init__(table, fields)
        self._writers: dict[str, Board] = {}

    def _as_registered(self, path: str) -> str:
        """A full path such as `/speedy/a/b` as its client names it, which leads into `$a`."""
        own = self.fields.get(path)
        if own and own.board.open and not _board_of(path) and own.board.is_field(own):
            return own
        return path

    def __contains__(self, path: Any) -> bool:
        if is_claimed(path) and not _board_of(path):
            return path in self.table  # a tree's memory asks for its keys, not for their fields
        return super().__contains__(path)

    def __getitem__(self, path: str) -> Any:
        if path in self.fields:
            path = self._as_registered(path)
        if board := _board_of(path):
            if path in self.table and not is_claimed(path):
                board.adopt(path, self.table[path])
            if (value := board.read(path)) is ABSENT:
                raise KeyError(path)
            return value
        if not is_claimed(path):  # from outside: the last that was written, or the newest tree's
            writer = self._writers.get(path)
            for board in [writer] if writer and writer.open else _boards[::-1]:
                if (value := board.read(path)) is not ABSENT:
                    return value
                if board.key(path) in board.origins.seen:
                    raise KeyError(path)
        return self.table[path]

    def __setitem__(self, path: str, value: Any) -> None:
        if path in self.fields:
            path = self._as_registered(path)
        if board := _board_of(path):
            board.write(path, value)
            self._writers[str(path)] = board
            return
        boards = [] if is_claimed(path) else list(_boards)
        for board in boards:
            board.write(path, value)
        if value is ABSENT:
            self.table.pop(path, None)
        elif not boards or any(board.thread == threading.get_ident() for board in boards):
            self.table[str(path)] = value  # for later trees too, unlike what a callback writes

    def __delitem__(self, path: str) -> None:
        self[path]  # raises KeyError if there is nothing to delete
        self[path] = ABSENT

    def clear(self) -> None:
        board = _current.get()
        for path in self:
            if board or not is_claimed(path):
                self[path] = ABSENT
            else:
                self.table.pop(path, None)


class _Metadata(_Table):
    """Who reads and writes each key. Two trees may each have the sole writer of their own key."""

    def _moved(self, path: str) -> str:
        if (board := _board_of(path)) is None:
            return str(path)
        moved = board.full_path(path)
        from_outside = not isinstance(path, _ClientPath) and path in self.table
        return path if from_outside and moved not in self.table else moved

    def __getitem__(self, path: str) -> Any:
        return self.table[self._moved(path)]

    def __setitem__(self, path: str, value: Any) -> None:
        self.table[self._moved(path)] = value
        if (board := _board_of(path)) and "/" in path.removeprefix("/"):
            own = _ClientPath(path)
            own.board, own.lent = board, False
            self.fields[board.full_path(path)] = own

    def __delitem__(self, path: str) -> None:
        del self.table[self._moved(path)]


class _RunClock:
    """Stands for the `time` module in py_trees' Timer and Timeout."""

    def __getattr__(self, name: str) -> Any:
        board = _current.get()
        if board and board.host and name in ("time", "monotonic"):
            return lambda: board.host.now
        return getattr(time, name)
