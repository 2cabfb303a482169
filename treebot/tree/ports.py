"""Ports and devices, which a node declares once: loading, checking and the docs all read them."""

from __future__ import annotations

import dataclasses
import enum
import inspect
import operator
import sys
import types
import typing
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from py_trees.blackboard import Blackboard
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from treebot._ros_poses import flattened, is_ros_pose
from treebot.devices import Device
from treebot.files.document import plain
from treebot.files.model import explain, fold_choice
from treebot.geometry import Point, Pose
from treebot.plugins import is_subclass
from treebot.tree._text import from_text
from treebot.units import SCALES, describe, to_si

REQUIRED: Any = object()

Syntax = Literal["value", "expression", "text", "key", "literal"]
"""How a file writes a port: a literal or `$key`; an expression; text with `$keys`; a key's name;
only a literal, in which `$` means nothing."""

_RESERVED = {"name", "id", "status", "parent", "children", "spec", "now", "period", "elapsed"}
_BOUNDS = {
    "gt": (operator.gt, "more than"),
    "ge": (operator.ge, "at least"),
    "lt": (operator.lt, "less than"),
    "le": (operator.le, "at most"),
}


class Parsed(str):
    """The base of port types that are text, parsed by a constructor that raises ValueError."""


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union; any other type alone."""
    union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return typing.get_args(annotation) if union else (annotation,)


def type_name(annotation: Any) -> str:
    """A type as the docs and messages write it."""
    members = [member for member in alternatives(annotation) if member is not type(None)]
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


class _Declaration:
    name = ""

    def __set_name__(self, owner: type, attribute: str) -> None:
        if attribute in _RESERVED:
            raise TypeError(f"every node has an attribute '{attribute}'; choose another name")
        self.owner, self.attribute = owner, attribute
        self.name = self.name or attribute

    @cached_property
    def annotation(self) -> Any:
        return self.hint(detailed=False)

    def hint(self, *, detailed: bool = True) -> Any:
        """Resolved alone, since a class's other annotations may be for type checkers only."""
        written = inspect.get_annotations(self.owner).get(self.attribute, Any)
        holder = type("Holder", (), {"__annotations__": {"it": written}})
        module = sys.modules.get(self.owner.__module__)
        return typing.get_type_hints(holder, vars(module) if module else {}, None, detailed)["it"]

    @cached_property
    def optional(self) -> bool:
        return type(None) in alternatives(self.annotation)


@dataclasses.dataclass(eq=False)
class Port(_Declaration):
    """One value that a node reads or writes, as an attribute of the node."""

    description: str
    reads: bool
    writes: bool
    unit: str | None = None
    default: Any = REQUIRED
    bounds: dict[str, float] = dataclasses.field(default_factory=dict)
    syntax: Syntax = "value"
    name: str = ""
    always: bool = False

    def __post_init__(self) -> None:
        if self.unit is not None and self.unit not in SCALES:
            raise TypeError(f"a port's unit is one of {', '.join(SCALES)}, not '{self.unit}'")

    @cached_property
    def wire(self) -> str:
        """The attribute in which a node keeps this port's `Wire`, if it has one.

        A plain attribute takes less memory than a table or a closure, which keeps large trees fast.
        """
        return sys.intern(f"_wire_{self.name}")

    def __get__(self, node: Any, owner: type) -> Any:
        if node is None:
            return self
        if (wire := getattr(node, self.wire, None)) and not self.bounds:
            value = Blackboard.storage.get(wire.path)
            if type(value) is self.annotation and Blackboard.activity_stream is None:
                return value
        return node._readers[self.name]()

    def __set__(self, node: Any, value: Any) -> None:
        if self.writes:
            node._write(self, value)
        elif hasattr(node, "_readers"):  # py_trees' constructors assign before a node is bound
            raise AttributeError(f"'{self.name}' is an input; declare it with port_inout to write")

    def convert(self, value: Any, *, bounded: bool = True) -> Any:
        """`value` as this port's type, in SI units.

        Raises:
            ValueError: it is of the wrong type, unit or range.
        """
        if value is None and (self.optional or self.annotation is Any):
            return None
        value = self._converter(value)
        for bound, limit in self.bounds.items() if bounded else ():
            holds, words = _BOUNDS[bound]
            if not holds(value, limit):
                unit = f" {self.unit}" if self.unit else ""
                raise ValueError(f"expected {words} {limit:g}{unit}, got {value:g}")
        return value

    @cached_property
    def takes_text(self) -> bool:
        """Whether text that does not start with `$` is given to it as it is."""
        kinds = [kind for kind in alternatives(self.annotation) if not typing.get_origin(kind)]
        return self.syntax == "value" and any(
            kind in (str, Path, object) or _is_parsed(kind) for kind in kinds
        )

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values that it is limited to, if it is."""
        kind = _without_none(self.annotation)
        return typing.get_args(kind) if typing.get_origin(kind) is Literal else ()

    @cached_property
    def _converter(self) -> Callable[[Any], Any]:
        kind = _without_none(self.annotation)
        if kind is Any:
            return plain
        if _without_none(self.hint()) is float:
            return lambda value: value if isinstance(value, float) else to_si(value, self.unit)
        if _is_parsed(kind):
            return lambda value: value if isinstance(value, kind) else kind(str(value))
        if _is_opaque(kind):
            return lambda value: _instance(value, kind)
        hint, choices = _without_none(self.hint()), self.choices
        members = [member for member in alternatives(kind) if member is not type(None)]
        all_tuples = all(hasattr(member, "_fields") for member in members)
        shapes = {len(member._fields): member for member in members} if all_tuples else {}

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
                return _adapter(hint).validate_python([fold_choice(plain(value), kind)])[0]
            except ValidationError as error:
                details = error.errors()
                detail = next((d for d in details if d["type"] == "value_error"), details[0])
                cause, remedy = explain({**detail, "loc": detail["loc"][1 + (len(shapes) > 1) :]})
                raise ValueError(f"{cause}. {remedy}" if remedy else cause) from None

        return convert


_adapters: dict[str, tuple[Any, TypeAdapter[Any]]] = {}


def _adapter(hint: Any) -> TypeAdapter[Any]:
    """For a list of `hint`, since a model alone would refuse this config. Each is slow to make."""
    known = _adapters.get(repr(hint))  # by its text too, as A | B equals B | A
    if known is None or known[0] != hint:
        config = ConfigDict(arbitrary_types_allowed=True, coerce_numbers_to_str=True)
        listed: Any = types.GenericAlias(list, hint)
        known = _adapters[repr(hint)] = hint, TypeAdapter(listed, config=config)
    return known[1]


def _plain_place(items: list[Any], shapes: dict[int, Any]) -> bool:
    """Whether `items` are a point's or a pose's numbers, with nothing to convert."""
    plain_numbers = all(type(item) in (int, float) and abs(item) < 1e18 for item in items)
    return plain_numbers and shapes[len(items)] in (Point, Pose)


def _without_none(annotation: Any) -> Any:
    members = [member for member in alternatives(annotation) if member is not type(None)]
    return members[0] if len(members) == 1 else annotation


def _is_parsed(kind: Any) -> bool:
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


class DeviceNeed(_Declaration):
    """A device that a leaf uses. A tree may choose one by name, as if this were a port."""

    def __init__(
        self, commands: bool | None, prefer: str | None, senses: str | None = None
    ) -> None:
        self._commands, self.prefer, self.senses = commands, prefer, senses

    @cached_property
    def kind(self) -> type[Device[Any, Any]]:
        kind = alternatives(self.annotation)[0]
        if not (is_subclass(kind, Device)):
            raise TypeError(f"{self.owner.__name__}.{self.name} must be annotated with a device")
        return kind

    @property
    def commands(self) -> bool:
        """Whether the leaf may command it, so that no other running leaf can."""
        return self.kind.exclusive if self._commands is None else self._commands


def port_in(
    description: str,
    *,
    unit: str | None = None,
    default: Any = REQUIRED,
    syntax: Syntax = "value",
    name: str = "",
    **bounds: float,
) -> Any:
    """Declare a value that the node reads, given as a literal or wired to a key.

    Args:
        unit: the SI unit that the node sees, whichever one the file wrote.
        name: what a file calls it, if not the attribute's name.
        bounds: any of `gt`, `ge`, `lt` and `le`.
    """
    if unknown := bounds.keys() - _BOUNDS.keys():
        raise TypeError(f"port_in() got an unexpected keyword argument '{unknown.pop()}'")
    return Port(description, True, False, unit, default, bounds, syntax, name)


def port_out(
    description: str,
    *,
    unit: str | None = None,
    syntax: Syntax = "value",
    always: bool = False,
    name: str = "",
) -> Any:
    """Declare a value that the node has written by the time it succeeds, if a file wires it.

    Args:
        always: it is written on every tick, whatever the node returns.
    """
    default = REQUIRED if syntax == "key" else None
    return Port(description, False, True, unit, default, syntax=syntax, name=name, always=always)


def port_inout(
    description: str, *, unit: str | None = None, default: Any = REQUIRED, name: str = ""
) -> Any:
    """Declare a value that the node reads and replaces. It is `default` until first written."""
    return Port(description, True, True, unit, default, name=name)


def device(
    *, commands: bool | None = None, prefer: str | None = None, senses: str | None = None
) -> Any:
    """Declare a device of the annotated kind; `Kind | None` makes it optional.

    Args:
        commands: False where the leaf only reads an actuator, such as a base's odometry.
        prefer: the name to choose where a robot has several of the kind; or else the first.
        senses: take only a switch that senses this, such as "bump", whatever its name.
    """
    return DeviceNeed(commands, prefer, senses)
