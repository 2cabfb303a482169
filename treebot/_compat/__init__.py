"""Every released name that has moved or retired, and nothing else.

`old_names` lists them, `import_hook` serves them, and `retired` holds code that only they reach.
The functions here apply the same tables to tree files and recordings.
"""

from __future__ import annotations

import copy
import functools
import importlib
from collections.abc import Container
from typing import Any

from treebot._compat import old_names

PREFIX = "treebot."


def current_port(node: type, name: str) -> str:
    """Today's name for a port of `node`, or of a class that it derives from."""
    for cls in node.__mro__:
        if renamed := old_names.MEMBERS.get(_path_of(cls), {}).get(name):
            return renamed
    return name


def current_param(name: str, params: Container[str]) -> str:
    """Which of a tree's `params` an old name means; any other name as it is."""
    renamed = old_names.PARAMS.get(name.lower(), name)
    return renamed if name not in params and renamed in params else name


def class_names(cls: type) -> list[str]:
    """The name of a class, and each that it has had."""
    renamed = old_names.NAMES.get(cls.__module__.removeprefix(PREFIX), {})
    return [cls.__name__, *(old for old, new in renamed.items() if new == cls.__name__)]


def current_fields(fields: dict[str, Any], cls: type) -> dict[str, Any]:
    """The recorded fields of a reading, as `cls` now has them."""
    if (section := old_names.SECTION_FIELDS.get(_path_of(cls))) and section in fields:
        fields = dict(fields)
        value = fields.pop(section)
        fields["sections"] = {} if value is None else {section: value}
    return fields


@functools.cache
def merged_leaf(name: str) -> Any:
    """The leaf that took the place of the one called `name`, under that name and its defaults."""
    path, defaults = old_names.LEAVES[name]
    leaf = find(path)
    ports = {port: copy.copy(leaf.ports()[port]) for port in defaults}
    for port, default in defaults.items():
        ports[port].default = default
    hints = {port: leaf.ports()[port].hint() for port in defaults}
    facts = {"__annotations__": hints, "__module__": leaf.__module__, "__doc__": leaf.__doc__}
    return type(leaf)(name, (leaf,), ports | facts)


def before_the_gate(node: type) -> Any:
    """The class that replays `node` in a recording from before the gate checked for collisions."""
    return find(old) if (old := old_names.BEFORE_THE_GATE.get(_path_of(node))) else node


def _path_of(cls: type) -> str:
    return f"{cls.__module__.removeprefix(PREFIX)}:{cls.__name__}"


def find(path: str) -> Any:
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(PREFIX + module), name)
