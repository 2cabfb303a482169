"""Finding classes by name, importing only the one that is asked for."""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterable
from functools import cache, cached_property
from importlib import metadata
from types import ModuleType
from typing import Any, Generic, TypeGuard, TypeVar, cast

from treebot.errors import DeviceError, InputError, Place, suggest

T = TypeVar("T")


def is_subclass(found: object, base: type) -> TypeGuard[type[Any]]:
    """On Python 3.10 `list[int]` passes for a class, but `issubclass` refuses it."""
    return issubclass(type(found), type) and issubclass(cast(type, found), base)


@cache
def _all_entry_points() -> metadata.EntryPoints:
    """Those of the distributions that extend treebot. To parse every other one's would be slow."""
    points: dict[tuple[str, str], metadata.EntryPoint] = {}
    for distribution in metadata.distributions():
        if "[treebot." in (distribution.read_text("entry_points.txt") or ""):
            for point in distribution.entry_points:
                points.setdefault((point.group, point.name), point)  # the first on the path wins
    return metadata.EntryPoints(points.values())


def entry_points(group: str) -> dict[str, metadata.EntryPoint]:
    """The installed entry points of `group`, by name."""
    return {point.name: point for point in _all_entry_points() if point.group == group}


class Catalogue(Generic[T]):
    """The subclasses of `base` that can be named in a file.

    Each public module of `package` gives its name to the subclass that it defines.
    Other distributions add theirs to the entry-point `group`.
    """

    def __init__(self, noun: str, base: type, *, package: str = "", group: str = "") -> None:
        self._noun, self._base, self._package, self._group = noun, base, package, group
        self._loaded: dict[str, type[T]] = {}

    @cached_property
    def _modules(self) -> list[str]:
        path = importlib.import_module(self._package).__path__ if self._package else []
        return [found.name for found in pkgutil.iter_modules(path) if found.name[0] != "_"]

    def names(self) -> list[str]:
        return sorted({*self._modules, *self._loaded, *entry_points(self._group)})

    def register(self, name: str, cls: type[T]) -> None:
        """Add a class from this process, with no entry point."""
        self._loaded[name] = cls

    def get(self, name: str, place: Place | None = None) -> type[T]:
        """The class called `name`; an unknown name is blamed on `place`."""
        key = name.lower()
        if key not in self._loaded:
            self._loaded[key] = self._load(key, place)
        return self._loaded[key]

    def defined_in(self, modules: Iterable[ModuleType]) -> dict[str, type[T]]:
        """A user's own, by name: the class `StayNear` is `stay_near`."""
        return {
            re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower(): cast("type[T]", cls)
            for module in modules
            for name, cls in vars(module).items()
            if inspect.isclass(cls) and self._base in cls.__mro__ and not name.startswith("_")
            if not cls.__module__.startswith("treebot.")
        }

    def among(self, own: dict[str, type[T]], name: str, place: Place | None = None) -> type[T]:
        """As `get`, but a user's `own` come first, by either form of their names."""
        for key, cls in own.items():
            if name.lower() in (key, key.replace("_", "")):
                return cls
        if own and name.lower() not in (names := self.names()):
            cause = f"unknown {self._noun} '{name}'"
            raise InputError.at(place, cause, suggest(name, [*own, *names]))
        return self.get(name, place)

    def _load(self, name: str, place: Place | None) -> type[T]:
        if name in self._modules:
            module = importlib.import_module(f"{self._package}.{name}")
            return next(
                cast("type[T]", cls)
                for _, cls in inspect.getmembers(module, inspect.isclass)
                if cls.__module__ == module.__name__ and issubclass(cls, self._base)
            )
        if point := entry_points(self._group).get(name):
            try:
                return cast("type[T]", point.load())
            except ImportError as error:
                raise DeviceError(f"the {self._noun} '{name}' cannot load: {error}") from error
        raise InputError.at(place, f"unknown {self._noun} '{name}'", suggest(name, self.names()))
