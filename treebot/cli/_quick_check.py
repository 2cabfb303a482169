"""Work that `treebot check` skips when it is a process of its own, since people wait for it."""

import atexit
import importlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any

_SELDOM_USED = ("py_trees.demos", "py_trees.programs", "py_trees.tests", "py_trees.display")
"""py_trees imports these with itself, and they bring pydot and most of multiprocessing."""


class _Deferred(ModuleType):
    """Stands in for a module until something in it is asked for."""

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


def defer_imports() -> None:
    """Call it before py_trees is imported."""
    for name in _SELDOM_USED:
        sys.modules.setdefault(name, _Deferred(name))


def skip_teardown() -> Callable[[int], None]:
    """Have the process end after the exit handlers that come later, without freeing each module.

    Gives a function to call with the exit code. Until that is called, the process ends as usual.
    """
    codes: list[int] = []

    def leave() -> None:
        for stream in (sys.stdout, sys.stderr):
            with suppress(Exception):
                stream.flush()
        if codes:
            os._exit(codes[-1])

    atexit.register(leave)
    return codes.append
