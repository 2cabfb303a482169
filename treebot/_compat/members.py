"""Giving a class or a function the old names of its members and arguments."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from treebot._compat import find


def add_old_members(cls: Any, renamed: dict[str, str]) -> None:
    """Each old name reaches its successor, and a subclass may override a method by either name."""
    methods = {old: new for old, new in renamed.items() if _overridable(vars(cls).get(new))}
    for old, new in renamed.items():
        setattr(cls, old, _OldMember(cls if old in methods else None, new))
    own_hook = vars(cls).get("__init_subclass__")

    def init_subclass(subclass: Any, /, **keywords: Any) -> None:
        for names in methods.items():
            owner = next(each for each in subclass.__mro__ if vars(each).keys() & names)
            if owner is not cls:
                override = next(vars(owner)[name] for name in names if name in vars(owner))
                for name in set(names) - vars(owner).keys():
                    setattr(subclass, name, override)
        hook = own_hook.__get__(None, subclass) if own_hook else None
        (hook or super(cls, subclass).__init_subclass__)(**keywords)

    if methods:
        cls.__init_subclass__ = classmethod(init_subclass)


def _overridable(member: object) -> bool:
    return inspect.isfunction(member) or isinstance(member, property)


class _OldMember:
    """With a `cls`, it is that class's own method, so that `super().old()` cannot loop."""

    def __init__(self, cls: type | None, new: str) -> None:
        self._cls, self._new = cls, new

    def __get__(self, instance: Any, owner: type) -> Any:
        if self._cls and self._new not in getattr(instance, "__dict__", ()):
            return vars(self._cls)[self._new].__get__(instance, owner)
        return getattr(owner, self._new, self) if instance is None else getattr(instance, self._new)

    def __set__(self, instance: Any, value: Any) -> None:
        setattr(instance, self._new, value)


def taking_old(function: Callable[..., Any], renamed: dict[str, str]) -> Callable[..., Any]:
    @functools.wraps(function)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        for old in renamed.keys() & keywords.keys():
            keywords[renamed[old]] = keywords.pop(old)
        return function(*arguments, **keywords)

    del wrapper.__wrapped__  # or its signature would deny the old names
    return wrapper


def add_section_field(cls: Any, section: str) -> None:
    initialise = taking_old(cls.__init__, {section: "sections"})

    def wrapper(self: Any, *arguments: Any, **keywords: Any) -> None:
        initialise(self, *arguments, **keywords)
        if not isinstance(given := self.sections, dict):
            object.__setattr__(self, "sections", {} if given is None else {section: given})

    def read(self: Any) -> Any:
        value = self.sections.get(section)
        model = find("worlds.section:SECTIONS").get(section)
        return model.model_validate(value) if isinstance(value, dict) else value

    cls.__init__ = wrapper
    setattr(cls, section, property(read))
