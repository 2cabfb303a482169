"""Where a port's value comes from: a literal, a key, or something worked out from keys."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Number
from pathlib import Path
from typing import Any

from treebot.errors import Place
from treebot.files.document import plain
from treebot.files.waypoints import from_waypoint_file, names_waypoint_file
from treebot.tree._port_types import kinds_of, like
from treebot.tree.expressions._facts import Facts
from treebot.tree.expressions._parser import KEY, Expression, Lookup, bounded, require_condition
from treebot.tree.ports import Port, Syntax
from treebot.tree.spec import NodeSpec, Scope
from treebot.units import describe, split_quantity

PROFILE = "profile"
"""The name under which a tree reads its robot's profile, unless it has a key of that name."""
UNKNOWN: Any = object()
"""Stands, in the checks, for a value that cannot be told before a run."""

_TOP_KEY = re.compile(r"\$?(@[A-Za-z_]\w*)", re.ASCII)
_IN_TEXT = re.compile(rf"\A\$\$|\$\$(?=[A-Za-z_])|{KEY.pattern}((?:\.[A-Za-z_]\w*)*)", re.ASCII)
"""A key and any fields after it, or `$$` for a `$` that would otherwise begin one."""
_PATH = re.compile(r"[\w$.-]*/[\w$./-]*")
_WORDS = re.compile(r"[\w$./:,;!? -]*")
_WITH_SUFFIX = re.compile(rf"{KEY.pattern}(?:\.\w+)+", re.ASCII)
WAYPOINTS_AT_THE_TOP = (
    "only the top tree's params can name a waypoint file. Name it there, and pass its $key."
)


@dataclass(frozen=True)
class Literal:
    place: Place
    value: Any
    unit: str | None = None
    """The SI unit of the quantity that it was written as, if it was."""
    written: Any = field(default=None, compare=False)
    """What the file gave, where a port has converted that."""


@dataclass(frozen=True)
class Key:
    place: Place
    key: str


@dataclass(frozen=True)
class Formula:
    place: Place
    keys: dict[str, str]
    """The full name of each key that it reads, by the name that the file used."""
    evaluate: Callable[[Lookup], Any]
    expression: Expression | None = None
    written: Any = None
    """What the file gave."""
    _otherwise: Any = None
    """Its value if a key has none: text such as `5$usd` may never have meant a key."""


Source = Literal | Key | Formula


def keys_read(source: Source) -> list[str]:
    if isinstance(source, Literal):
        return []
    return [source.key] if isinstance(source, Key) else list(source.keys.values())


def constant(node: NodeSpec, port: str, otherwise: Any = None) -> Any:
    """A port's literal or default value; `otherwise` where it is wired."""
    source = node.sources.get(port)
    if source is None:
        return node.cls.ports()[port].default
    return source.value if isinstance(source, Literal) else otherwise


def literal(value: Any, place: Place) -> Literal:
    """A first value for a key of the top tree, which may name a waypoint file."""
    return untyped(from_waypoint_file(value, place), place)


def untyped(value: Any, place: Place) -> Literal:
    """A value of no declared type, where text that reads as a quantity is one."""
    if isinstance(value, str) and (quantity := split_quantity(value)):
        number, unit = quantity
        whole = re.fullmatch(r"[-+]?[0-9]{1,18}", value.strip())
        return Literal(place, int(value) if whole else number, unit)
    if type(value) is list:
        return Literal(place, [untyped(item, place).value for item in value])
    if type(value) is dict:
        return Literal(place, {name: untyped(item, place).value for name, item in value.items()})
    return Literal(place, value)


def source_of(value: Any, syntax: Syntax, scope: Scope, place: Place) -> Source:
    """What a file means by `value`. Raises ValueError where it means nothing."""
    if syntax == "literal":
        return Literal(place, plain(value))
    if names_waypoint_file(value):
        raise ValueError(WAYPOINTS_AT_THE_TOP)
    if (
        isinstance(value, str)
        and (match := _TOP_KEY.fullmatch(value))
        and (value[0] == "$" or syntax == "key")
    ):
        return Key(place, scope.key(match[1]))
    if syntax == "key":
        match = KEY.fullmatch("$" + str(value).removeprefix("$"))
        if match is None or not isinstance(value, str):
            raise ValueError(f"expected the name of a key, got {describe(value)}")
        return Key(place, scope.key(match[1]))
    if isinstance(value, str) and (match := KEY.fullmatch(value.strip())) and syntax != "text":
        return Key(place, scope.key(match[1]))
    names: list[str] = []
    if isinstance(value, str) and syntax == "text":
        names, evaluate = [key for key, _ in _IN_TEXT.findall(value) if key], _template(value)
    elif isinstance(value, str) and (syntax == "expression" or _is_expression(value)):
        expression = Expression(value)
        keys = {name: scope.key(name) for name in expression.keys}
        return Formula(place, keys, expression.evaluate, expression, value)
    else:
        evaluate = _structure(value, names)
    if not names:
        return Literal(place, evaluate(str))
    keys = {name: scope.key(name) for name in names}
    return Formula(place, keys, lambda lookup: bounded(evaluate(lookup)), written=value)


def profile_default(value: Any, scope: Scope, place: Place) -> Formula | None:
    """A param's first value as a formula, if it reads the profile. Raises ValueError."""
    if not isinstance(value, (str, list, dict)) or not _mentions_profile(value):
        return None
    source = source_of(value, "value", scope, place)
    if not isinstance(source, Formula):
        return None
    if other := next((name for name in source.keys if name != PROFILE), None):
        raise ValueError(f"a param's first value cannot read ${other}. Use Set in the tree.")
    return source


def _mentions_profile(value: Any) -> bool:
    if isinstance(value, (list, dict)):
        return any(map(_mentions_profile, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and f"${PROFILE}." in value


def _is_expression(text: str) -> bool:
    """Whether text uses a key. A leading `$$` stands for `$`, and marks the rest as plain."""
    return not text.startswith("$$") and KEY.search(text) is not None


def _structure(value: Any, names: list[str]) -> Callable[[Lookup], Any]:
    """An evaluator for lists and mappings that may hold expressions, whose keys join `names`."""
    if isinstance(value, str) and _is_expression(value):
        expression = Expression(value)
        names += expression.keys
        return expression.evaluate
    if isinstance(value, list):
        items = [_structure(item, names) for item in value]
        return lambda lookup: [item(lookup) for item in items]
    if isinstance(value, dict):
        fields = {name: _structure(item, names) for name, item in value.items()}
        return lambda lookup: {name: item(lookup) for name, item in fields.items()}
    constant = value[1:] if isinstance(value, str) and value.startswith("$$") else value
    return lambda _: constant


def _template(text: str) -> Callable[[Lookup], str]:
    def show(value: Any) -> str:
        if isinstance(value, dict) and list(value) in (["x", "y"], ["x", "y", "yaw"]):
            value = list(value.values())
        if isinstance(value, (list, tuple)):
            return f"[{', '.join(map(show, value))}]"
        if isinstance(value, float):
            return f"{value:.15g}" if value.is_integer() else f"{value:.4g}"
        return str(value)

    def fill(value: Any, fields: str) -> str:
        """Only the profile's fields are looked up, so that `$room.yaml` names a file."""
        value, rest = value.follow(fields) if isinstance(value, Facts) else (value, fields)
        return show(value) + rest

    return lambda lookup: _IN_TEXT.sub(lambda m: fill(lookup(m[1]), m[2]) if m[1] else "$", text)


def _text_source(text: str, scope: Scope, place: Place) -> Source:
    """Text with its keys filled in; unless it starts with `$` and is a key or an expression."""
    if not text.startswith("$") or (_PATH.fullmatch(text) and not text.startswith("$$")):
        return source_of(text, "text", scope, place)
    try:
        source = source_of(text, "value", scope, place)
    except ValueError:
        if not _WORDS.fullmatch(text):
            raise
        return source_of(text, "text", scope, place)
    if isinstance(source, Formula) and (match := _WITH_SUFFIX.fullmatch(text)):
        name, field_of, filled = match[1], source.evaluate, _template(text)

        def evaluate(lookup: Lookup) -> Any:
            """`$box.name` is a field, but text has none, so `$room.yaml` is a file's name."""
            return filled(lookup) if isinstance(lookup(name), (str, Number)) else field_of(lookup)

        return replace(source, evaluate=evaluate)
    return source


def _beside(place: Place, file: str | Path) -> Path:
    return Path(place.file).parent / os.path.expanduser(file)


def port_source(port: Port, value: Any, scope: Scope, place: Place) -> Source:
    """What a file means by `value` for `port`, converted if it is a literal. Raises ValueError."""
    if port.takes_text and isinstance(value, str):
        source = _text_source(value, scope, place)
        if isinstance(source, Formula) and value[0] != "$":
            source, name = replace(source, _otherwise=value), source.evaluate
            if kinds_of(port.annotation) == [Path]:
                source = replace(
                    source,
                    evaluate=lambda lookup: str(_beside(place, name(lookup))),
                    _otherwise=str(_beside(place, value)),
                )
    else:
        source = source_of(value, port.syntax, scope, place)
    if port.syntax == "expression" and port.name == "that":
        require_condition(value)
    if (
        port.writes
        and not isinstance(source, Key)
        and not (port.reads and isinstance(source, Literal))
    ):
        raise ValueError(f"an output cannot be {describe(value)}. Wire it to a key, as in $name.")
    if not isinstance(source, Literal):
        return source
    if port.annotation is Any:
        value = like(port.default, source.value)
        read = untyped(value, place)
        digits = isinstance(port.default, str) and isinstance(value, str) and not read.unit
        return Literal(place, value) if digits else read  # such as the code "007"
    converted = port.convert(source.value)
    if isinstance(converted, Path):
        converted = _beside(place, converted)
    return Literal(place, converted, port.unit, source.value)


def keys_used(root: NodeSpec, *, written: bool = False) -> dict[str, Place]:
    """The full keys that are read in a tree, or else also `written`, and where each first is."""
    found: dict[str, Place] = {}
    for node in root.walk():
        ports = node.cls.ports()
        for name, source in node.sources.items():
            if written or name not in ports or ports[name].reads:
                for key in keys_read(source):
                    found.setdefault(key, source.place)
        with suppress(Exception):  # the checks report a node that cannot be made
            reads, writes = node.cls.own_keys(node)
            for key in [*reads, *(writes if written else ())]:
                found.setdefault(key, node.place)
    return found
