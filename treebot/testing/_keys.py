"""A bench's blackboard."""

from __future__ import annotations

from typing import Any

from treebot.interop.py_trees._board import ABSENT, Board
from treebot.runtime.robot import Robot
from treebot.tree.spec import Scope


class Keys:
    """The robot's memory, which also takes the paths that py_trees code uses: `/a/b` is `$a.b`."""

    def __init__(self, robot: Robot) -> None:
        self._memory = robot.memory
        self._board = Board(robot.memory, Scope(), robot)

    def get(self, key: str, default: Any = None) -> Any:
        value = self._board.read(key) if key.startswith("/") else self._memory.get(key, ABSENT)
        return default if value is ABSENT else value

    def __contains__(self, key: str) -> bool:
        return self.get(key, ABSENT) is not ABSENT

    def __getitem__(self, key: str) -> Any:
        if (value := self.get(key, ABSENT)) is ABSENT:
            raise KeyError(key)
        return value

    def __setitem__(self, key: str, value: Any) -> None:
        if key.startswith("/"):
            self._board.write(key, value)
        else:
            self._memory[key] = value

    def forget(self, key: str) -> None:
        if not key.startswith("/"):
            self._memory.forget(key)
        elif key in self:
            self._board.write(key, ABSENT)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._memory, name)
