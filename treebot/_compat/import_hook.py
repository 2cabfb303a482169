"""Applies the tables of `old_names` to each module as it is imported.

Nothing is imported early for this, and no module mentions its own old names.
"""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from treebot._compat import PREFIX, find, merged_leaf, old_names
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
    def __init__(self) -> None:
        paths = [*old_names.MEMBERS, *old_names.ARGUMENTS, *old_names.SECTION_FIELDS]
        parents = [name.rpartition(".")[0] for name in old_names.MODULES]
        self._patched = {*old_names.NAMES, *parents, *(path.partition(":")[0] for path in paths)}
        self._patched |= {old_names.MODULES.get(parent, parent) for parent in parents}
        self._patched |= set(filter(_became_package, old_names.MODULES))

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
    own = module.__name__.removeprefix(PREFIX)

    def entries(table: dict[str, Any]) -> list[tuple[str, Any]]:
        return [(p.partition(":")[2], each) for p, each in table.items() if p.startswith(f"{own}:")]

    module.__getattr__ = lambda name: _old_attribute(module, name)
    for cls, members in entries(old_names.MEMBERS):
        add_old_members(getattr(module, cls), members)
    for path, arguments in entries(old_names.ARGUMENTS):
        cls, _, name = path.rpartition(".")
        owner = getattr(module, cls) if cls else module
        setattr(owner, name, taking_old(getattr(owner, name), arguments))
    for cls, section in entries(old_names.SECTION_FIELDS):
        add_section_field(getattr(module, cls), section)


def _old_attribute(module: ModuleType, name: str) -> Any:
    own = module.__name__.removeprefix(PREFIX)
    renamed = old_names.NAMES.get(own, {})
    if name == "__all__":  # for `import *`
        return [*_public(module), *renamed]
    if name in renamed:
        if name in old_names.LEAVES:
            return merged_leaf(name)
        return find(new) if ":" in (new := renamed[name]) else getattr(module, new)
    if moved := old_module(module.__name__, name):
        return moved
    if not name.startswith("_") and (inner := _inner(module)) and hasattr(inner, name):
        return getattr(inner, name)
    raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")


def _inner(package: ModuleType) -> ModuleType | None:
    """Where the names of a module that became a package now are."""
    own = package.__name__.removeprefix(PREFIX)
    return (
        importlib.import_module(PREFIX + old_names.MODULES[own]) if _became_package(own) else None
    )


def _public(module: ModuleType) -> list[str]:
    source = _inner(module) or module
    names = vars(source) if source is module else getattr(source, "__all__", vars(source))
    return [name for name in names if not name.startswith("_")]
