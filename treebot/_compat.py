"""Applies the tables of `old_names` to each module as it is imported.

Nothing is imported early for this, and no module mentions its own old names.
"""

from __future__ import annotations

import copy
import functools
import importlib
import sys
from collections.abc import Callable, Container, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from treebot import old_names

_PREFIX = "treebot."


def install() -> None:
    sys.meta_path.insert(0, _Finder())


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
    renamed = old_names.NAMES.get(cls.__module__.removeprefix(_PREFIX), {})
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
    leaf = _find(path)
    ports = {port: copy.copy(leaf.ports()[port]) for port in defaults}
    for port, default in defaults.items():
        ports[port].default = default
    hints = {port: leaf.ports()[port].hint() for port in defaults}
    facts = {"__annotations__": hints, "__module__": leaf.__module__, "__doc__": leaf.__doc__}
    return type(leaf)(name, (leaf,), ports | facts)


def _path_of(cls: type) -> str:
    return f"{cls.__module__.removeprefix(_PREFIX)}:{cls.__name__}"


def _find(path: str) -> Any:
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(_PREFIX + module), name)


class _Finder:
    def __init__(self) -> None:
        paths = [*old_names.MEMBERS, *old_names.ARGUMENTS, *old_names.SECTION_FIELDS]
        parents = [name.rpartition(".")[0] for name in old_names.MODULES]
        self._patched = {*old_names.NAMES, *parents, *(path.partition(":")[0] for path in paths)}

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX):
            return None
        name = fullname.removeprefix(_PREFIX)
        loader: Any
        if name in old_names.MODULES:
            loader = _AliasLoader(_PREFIX + old_names.MODULES[name])
            return ModuleSpec(fullname, loader)
        if name in self._patched:
            for finder in sys.meta_path:
                if not isinstance(finder, _Finder) and (
                    spec := finder.find_spec(fullname, path, target)
                ):
                    loader = _PatchingLoader(spec.loader)
                    spec.loader = loader
                    return spec
        return None


class _AliasLoader:
    """Gives the very module that has moved, so that patching either name changes both."""

    def __init__(self, name: str) -> None:
        self._name = name

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._name)


class _PatchingLoader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _patch(module)


def _patch(module: Any) -> None:
    own = module.__name__.removeprefix(_PREFIX)

    def old_attribute(name: str) -> Any:
        if f"{own}.{name}" in old_names.MODULES:
            return importlib.import_module(f"{module.__name__}.{name}")
        if (new := old_names.NAMES.get(own, {}).get(name)) is None:
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")
        if name in old_names.LEAVES:
            return merged_leaf(name)
        return _find(new) if ":" in new else getattr(module, new)

    def entries(table: dict[str, Any]) -> list[tuple[str, Any]]:
        return [(p.partition(":")[2], each) for p, each in table.items() if p.startswith(f"{own}:")]

    module.__getattr__ = old_attribute
    for cls, members in entries(old_names.MEMBERS):
        for old, new in members.items():
            setattr(getattr(module, cls), old, _OldMember(new))
    for path, arguments in entries(old_names.ARGUMENTS):
        cls, _, name = path.rpartition(".")
        owner = getattr(module, cls) if cls else module
        setattr(owner, name, _taking_old(getattr(owner, name), arguments))
    for cls, section in entries(old_names.SECTION_FIELDS):
        _add_section_field(getattr(module, cls), section)


class _OldMember:
    def __init__(self, new: str) -> None:
        self._new = new

    def __get__(self, instance: Any, owner: type) -> Any:
        return getattr(owner, self._new, self) if instance is None else getattr(instance, self._new)

    def __set__(self, instance: Any, value: Any) -> None:
        setattr(instance, self._new, value)


def _taking_old(function: Callable[..., Any], renamed: dict[str, str]) -> Callable[..., Any]:
    @functools.wraps(function)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        for old in renamed.keys() & keywords.keys():
            keywords[renamed[old]] = keywords.pop(old)
        return function(*arguments, **keywords)

    del wrapper.__wrapped__  # or its signature would deny the old names
    return wrapper


def _add_section_field(cls: Any, section: str) -> None:
    initialise = _taking_old(cls.__init__, {section: "sections"})

    def wrapper(self: Any, *arguments: Any, **keywords: Any) -> None:
        initialise(self, *arguments, **keywords)
        if not isinstance(given := self.sections, dict):
            object.__setattr__(self, "sections", {} if given is None else {section: given})

    def read(self: Any) -> Any:
        value = self.sections.get(section)
        model = _find("worlds.section:SECTIONS").get(section)
        return model.model_validate(value) if isinstance(value, dict) else value

    cls.__init__ = wrapper
    setattr(cls, section, property(read))
