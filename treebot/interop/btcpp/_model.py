"""The `TreeNodesModel` from which Groot2 learns each node's ports."""

from __future__ import annotations

import json
import re
from enum import Enum
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from py_trees.common import Status

from treebot.runtime._report import jsonable
from treebot.tree.leaf import Leaf
from treebot.tree.node import Node
from treebot.tree.ports import REQUIRED, alternatives, type_name

_TYPES = {float: "double", int: "int", bool: "bool", str: "std::string", Path: "std::string"}

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def as_attribute(value: Any, *, typed: bool = True) -> str:
    """A value as text that reads back. Only a port of a known type can read `1;2` as a list."""
    if isinstance(value, (str, Path, Enum)):
        return value.name if isinstance(value, Enum) else str(value)
    if isinstance(value, (bool, int, float)):
        return str(value).lower()
    flat = isinstance(value, (list, tuple)) and len(value) > 1 and typed
    if flat and all(type(item) in (int, float) or _is_word(item) for item in value):
        return ";".join(map(as_attribute, value))
    return "json:" + json.dumps(jsonable(value))


def _is_word(item: Any) -> bool:
    return isinstance(item, str) and ";" not in item and item[:1].isdigit() and item[-1].isalpha()


def kind_of(cls: type[Node]) -> str:
    if cls.takes != "nothing":
        return "Decorator" if cls.takes == "child" else "Control"
    answers = issubclass(cls, Leaf) and cls.returns == {Status.SUCCESS, Status.FAILURE}
    writes = any(port.writes for port in cls.ports().values())
    commands = any(need.commands for need in cls.needs().values())
    return "Condition" if answers and not writes and not commands else "Action"


def add_model(models: Element, name: str, cls: type[Node]) -> Element:
    model = SubElement(models, kind_of(cls), ID=name)
    for port in cls.ports().values():
        tag = "inout" if port.reads and port.writes else "input" if port.reads else "output"
        entry = SubElement(model, f"{tag}_port", name=port.name)
        if port.annotation not in (Any, object):
            kind = alternatives(port.annotation)[0]
            entry.set("type", _TYPES.get(kind) or type_name(port.annotation))
        if port.default is not REQUIRED and isinstance(port.default, (bool, int, float, str)):
            entry.set("default", as_attribute(port.default))
        entry.text = port.description + (f" ({port.unit})" if port.unit else "")
    for need in cls.needs().values():
        entry = SubElement(model, "input_port", name=need.name, type="std::string")
        entry.text = f"which {need.kind.kind} device, by name, if the robot has several"
    return model


def as_text(root: Element) -> str:
    indent(root)
    # XML has no way to hold most control characters, so they are spelt out.
    text = _CONTROLS.sub(lambda found: repr(found[0])[1:-1], tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
