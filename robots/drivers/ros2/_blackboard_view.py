"""The blackboard as py_trees_ros' servers are shown it: some robots' keys, in brief."""

from __future__ import annotations

import copy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import ModuleType
from typing import Any

import py_trees
from py_trees.blackboard import ActivityStream, Blackboard

_READERS = ("py_trees_ros.trees", "py_trees_ros.blackboard", "py_trees_ros.conversions")


class _Like:
    """A module, but for some of its names."""

    def __init__(self, module: ModuleType, **changed: Any) -> None:
        vars(self).update(vars(module), **changed)


class BlackboardView:
    """Answers as the class `Blackboard` does, for one tick, and writes nothing."""

    def __init__(self, namespaces: tuple[str, ...], brief: Callable[[Any], Any]) -> None:
        self._namespaces, self._brief = namespaces, brief

    @contextmanager
    def shown(self) -> Iterator[None]:
        """py_trees_ros cannot be given a blackboard, so its own name for py_trees leads here.

        The real one is left alone, since another thread may be writing to it.
        """
        modules = [vars(sys.modules[name]) for name in _READERS if name in sys.modules]
        readers = [names for names in modules if "py_trees" in names]
        seen = _Like(py_trees, blackboard=_Like(py_trees.blackboard, Blackboard=self))
        try:
            for names in readers:
                names["py_trees"] = seen
            yield
        finally:
            for names in readers:
                names["py_trees"] = py_trees

    def _own(self, keys: Any) -> set[str]:
        return {key for key in list(keys) if key.startswith(self._namespaces)}

    @cached_property
    def storage(self) -> dict[str, Any]:
        keys = sorted(self._own(Blackboard.storage))
        return {key: self._brief(Blackboard.storage.get(key)) for key in keys}

    @cached_property
    def activity_stream(self) -> ActivityStream:
        own, real = ActivityStream(), Blackboard.activity_stream
        for item in list(real.data) if real else ():
            board = getattr(item.key, "board", None)  # plain py_trees code has short paths
            key = board.full_path(item.key) if board else item.key
            if key.startswith(self._namespaces):
                own.push(item := copy.copy(item))
                item.key = key
                item.previous_value = self._brief(item.previous_value)
                item.current_value = self._brief(item.current_value)
        return own

    def keys(self) -> set[str]:
        return self._own(Blackboard.metadata) | self._own(Blackboard.storage)

    def keys_filtered_by_clients(self, client_ids: Any) -> set[str]:
        ids, known = set(client_ids), {key: Blackboard.metadata.get(key) for key in self.keys()}
        return {
            key
            for key, users in known.items()
            if users and ids & (users.read | users.write | users.exclusive)
        }

    def get(self, variable_name: str) -> Any:
        """A key, or a public field of one. A watcher may ask for any text at all."""
        key, *fields = variable_name.split(".")
        if not key.startswith(self._namespaces):  # as the robot's own code names it
            key = self._namespaces[0] + key.lstrip("/")
        value = Blackboard.storage[key]
        try:
            for name in fields:
                if name.startswith("_"):
                    raise KeyError(name)
                value = value[name] if isinstance(value, dict) else getattr(value, name)
        except Exception:
            raise KeyError(variable_name) from None
        return self._brief(value)

    def disable_activity_stream(self) -> None:
        """The stream is the server's to start and stop, since all robots share it."""

    enable_activity_stream = disable_activity_stream

    def __getattr__(self, name: str) -> Any:
        return getattr(Blackboard, name)
