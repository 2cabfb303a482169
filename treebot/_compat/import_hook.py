"""Applies the tables of `old_names` to each module as it is imported.

Nothing is imported early for this, and no module mentions its own old names.
"""

from __future__ import annotations

import functools
import importlib
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from treebot._compat import PREFIX, merged_leaf, old_names
from treebot._compat.members import add_old_members, add_section_field, taking_old


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def old_module(package: str, name: str) -> ModuleType | None:
    """The module that was `name` in `package`, or in a package that `package` has replaced."""
    own = package.removeprefix("treebot").lstrip(".")
    for parent in (own, *(old for old, new in old_names.MODULES.items() if new == own)):
        if (path := f"{parent}.{name}".lstrip(".")) in old_names.MODULES:
            return importlib.import_module(PREFIX + path)
    return None


def _became_package(name: str) -> bool:
    return old_names.MODULES.get(name, "").startswith(f"{name}.")


class _Finder:
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(PREFIX):
            return None
        name = fullname.removeprefix(PREFIX)
        loader: Any
        if name in old_names.MODULES and not _became_package(name):
            loader = _AliasLoader(PREFIX + old_names.MODULES[name])
            return ModuleSpec(fullname, loader)
        for finder in sys.meta_path:
            if not isinstance(finder, _Finder) and (
                spec := finder.find_spec(fullname, path, target)
            ):
                loader = spec.loader and _PatchingLoader(spec.loader)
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
    own = module.__name__.removeprefix(PREFIX)

    def entries(table: dict[str, Any]) -> list[tuple[str, Any]]:
        return [(p.partition(":")[2], each) for p, each in table.items() if p.startswith(f"{own}:")]

    if (renamed := _renamed_in(module)) or own in _holders_of_old_modules():
        module._old_names = renamed
        module.__class__ = _ModuleWithOldNames
    for cls, members in entries(old_names.MEMBERS):
        add_old_members(getattr(module, cls), members)
    for path, arguments in entries(old_names.ARGUMENTS):
        cls, _, name = path.rpartition(".")
        owner = getattr(module, cls) if cls else module
        setattr(owner, name, taking_old(getattr(owner, name), arguments))
    for cls, section in entries(old_names.SECTION_FIELDS):
        add_section_field(getattr(module, cls), section)


@functools.cache
def _holders_of_old_modules() -> frozenset[str]:
    parents = {name.rpartition(".")[0] for name in old_names.MODULES}
    moved = {old_names.MODULES.get(parent, parent) for parent in parents}
    return frozenset({*parents, *moved, *filter(_became_package, old_names.MODULES)})


@functools.cache
def _successors() -> Mapping[str, tuple[str, str]]:
    """The old name and the module of each name that took another's place there."""
    tables = old_names.NAMES.items()
    return {new: (old, PREFIX + home) for home, names in tables for old, new in names.items()}


def _renamed_in(module: ModuleType) -> dict[str, str]:
    """The old names of what a module defines, and of the classes and functions that it imports."""
    names, successors = vars(module), _successors()
    imported = {
        successors[new][0]: new
        for new in successors.keys() & names.keys()
        if getattr(names[new], "__module__", None) == successors[new][1]
    }
    return imported | old_names.NAMES.get(module.__name__.removeprefix(PREFIX), {})


class _ModuleWithOldNames(ModuleType):
    """To read, assign or patch an old name is to do so to today's."""

    _old_names: dict[str, str]

    def _home(self, name: str) -> tuple[ModuleType, str] | None:
        if name.startswith("_") or name in vars(self) or name in old_names.LEAVES:
            return None
        if new := self._old_names.get(name):
            module, _, new = new.rpartition(":")
            return importlib.import_module(PREFIX + module) if module else self, new
        inner = self._inner()
        return (inner, name) if inner else None

    def _inner(self) -> ModuleType | None:
        """Where the names of a module that became a package now are."""
        if _became_package(own := self.__name__.removeprefix(PREFIX)):
            return importlib.import_module(PREFIX + old_names.MODULES[own])
        return None

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":  # for `import *`
            return [each for each in dir(self) if not each.startswith("_")]
        if name in old_names.LEAVES and name in self._old_names:
            return merged_leaf(name)
        if moved := old_module(self.__name__, name):
            return moved
        if home := self._home(name):
            return getattr(*home)
        raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")

    def __setattr__(self, name: str, value: Any) -> None:
        home = None if isinstance(value, ModuleType) else self._home(name)
        if home:
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """`mock.patch` deletes what it has set, and puts the original back if the name is gone."""
        if home := self._home(name):
            delattr(*home)
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        inner = self._inner()
        return sorted({*vars(self), *self._old_names, *(dir(inner) if inner else ())})
