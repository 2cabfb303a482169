"""The types that a port may have: their names, and turning a file's value into one."""

from __future__ import annotations

import enum
import types
import typing
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from treebot.files._ros_poses import flattened, is_ros_pose
from treebot.files.document import plain
from treebot.files.model import explain, fold_choice
from treebot.geometry import Point, Pose
from treebot.tree._text import from_text
from treebot.units import describe, to_si

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Parsed(str):
    """The base of port types that are text, parsed by a constructor that raises ValueError."""


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union; any other type alone."""
    union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return typing.get_args(annotation) if union else (annotation,)


def kinds_of(annotation: Any) -> list[Any]:
    """Its `alternatives`, other than None."""
    return [member for member in alternatives(annotation) if member is not type(None)]


def _without_none(annotation: Any) -> Any:
    kinds = kinds_of(annotation)
    return kinds[0] if len(kinds) == 1 else annotation


def choices_of(annotation: Any) -> tuple[Any, ...]:
    kind = _without_none(annotation)
    return typing.get_args(kind) if typing.get_origin(kind) is Literal else ()


def type_name(annotation: Any) -> str:
    """A type as the docs and messages write it."""
    members = kinds_of(annotation)
    if len(members) != 1:
        return " or ".join(map(type_name, members)) or "nothing"
    origin, arguments = typing.get_origin(members[0]), typing.get_args(members[0])
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin is list:
        return f"list of {type_name(arguments[0])}"
    plain_names = {float: "number", int: "integer", str: "text", bool: "boolean", Any: "any"}
    plain_names |= {dict: "mapping", Path: "file", tuple: "list"}
    kind = origin or members[0]
    return plain_names.get(kind) or str(getattr(kind, "__name__", kind))


def converter(annotation: Any, detailed: Any, unit: str | None) -> Callable[[Any], Any]:
    """A function that gives a value as this type, or raises ValueError.

    Args:
        detailed: `annotation` with its `Annotated` parts, such as units, kept.
    """
    kind, hint = _without_none(annotation), _without_none(detailed)
    if kind is Any:
        return plain
    if hint is float:
        return lambda value: value if isinstance(value, float) else to_si(value, unit)
    if is_parsed(kind):
        return lambda value: value if isinstance(value, kind) else kind(str(value))
    if _is_opaque(kind):
        return lambda value: _instance(value, kind)
    members, choices = kinds_of(kind), choices_of(kind)
    # Named tuples, such as Point and Pose, by their lengths.
    all_tuples = all(hasattr(member, "_fields") for member in members)
    shapes = {len(member._fields): member for member in members} if all_tuples else {}
    adapter = cache(lambda: _adapter(hint))

    def convert(value: Any) -> Any:
        if type(value) is kind or (type(value) is str and value in choices):
            return value
        if isinstance(kind, enum.EnumMeta) and str(value).upper() in kind.__members__:
            return kind[str(value).upper()]
        if kind is int and isinstance(value, bool):
            raise ValueError(f"expected an integer, got {value}")
        if isinstance(value, str) and (shapes or typing.get_origin(kind) in (list, tuple)):
            value = from_text(value)  # as an XML tree's keys hold it
        if type(value) in shapes.values():
            return value
        if is_ros_pose(value) and Pose in members:
            value = flattened(value)
        if isinstance(value, dict) and value.keys() == {*Pose._fields} and Pose in members:
            value = [value[name] for name in Pose._fields]  # or a Point would take it
        if type(value) is list and len(value) in shapes and _plain_place(value, shapes):
            return shapes[len(value)](*map(float, value))
        fits = isinstance(value, (list, tuple)) and len(value) in shapes
        if shapes and not fits and not isinstance(value, dict):
            forms = " or ".join(f"[{', '.join(s._fields)}]" for s in shapes.values())
            raise ValueError(f"expected {forms}, got {describe(value)}")
        try:
            return adapter().validate_python([fold_choice(plain(value), kind)])[0]
        except ValidationError as error:
            details = error.errors()
            detail = next((d for d in details if d["type"] == "value_error"), details[0])
            skipped = 2 if len(shapes) > 1 else 1  # the index in the list, and the union's member
            cause, remedy = explain({**detail, "loc": detail["loc"][skipped:]})
            raise ValueError(f"{cause}. {remedy}" if remedy else cause) from None

    return convert


def like(default: Any, value: Any) -> Any:
    """For a port of no declared type: the boolean or member that a word names, if `default` is one.

    As text, `no` would be true and `FAILURE` would equal no status.
    """
    if not isinstance(value, str):
        return value
    if isinstance(default, bool):
        return _BOOLEANS.get(value.lower(), value)
    if isinstance(default, enum.Enum):
        return type(default).__members__.get(value.upper(), value)
    return value


def _adapter(hint: Any) -> TypeAdapter[Any]:
    try:
        hash(hint)
    except TypeError:
        return _list_adapter.__wrapped__(hint, "")
    return _list_adapter(hint, repr(hint))  # by its text too, as A | B equals B | A


@cache
def _list_adapter(hint: Any, text: str) -> TypeAdapter[Any]:
    """For a list of `hint`, since a model alone would refuse this config. Each is slow to make."""
    config = ConfigDict(arbitrary_types_allowed=True, coerce_numbers_to_str=True)
    listed: Any = types.GenericAlias(list, hint)
    return TypeAdapter(listed, config=config)


def _plain_place(items: list[Any], shapes: dict[int, Any]) -> bool:
    """Whether `items` are a point's or a pose's numbers, with nothing to convert."""
    plain_numbers = all(type(item) in (int, float) and abs(item) < 1e18 for item in items)
    return plain_numbers and shapes[len(items)] in (Point, Pose)


def is_parsed(kind: Any) -> bool:
    return not typing.get_origin(kind) and isinstance(kind, type) and issubclass(kind, Parsed)


def _is_opaque(kind: Any) -> bool:
    """Whether only a leaf, and never a file, can make a value of this type."""
    written = (bool, int, float, str, list, tuple, dict, Path, enum.Enum, BaseModel)
    return (
        typing.get_origin(kind) is None and isinstance(kind, type) and not issubclass(kind, written)
    )


def _instance(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise ValueError(f"expected a {kind.__name__}, got {describe(value)}. Wire it to a $key.")
    return value
