"""Building SDF elements, and writing them out."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from treebot.files._sdf import children
from treebot.files._shapes import child
from treebot.files._xml import Element
from treebot.geometry import Floats

VERSION = "1.9"


def identifier(name: str) -> str:
    """`name` as it may stand in a topic, or in the scoped name of a link."""
    return re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_") or "unnamed"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(round(float(value), 14) + 0.0)
    if isinstance(value, (list, tuple, np.ndarray)):
        return " ".join(map(_text, value))
    return str(value)


def add(parent: Element, tag: str, text: Any = "", /, **attributes: str) -> Element:
    parent.children.append(element := Element(tag, parent.place, attributes, text=_text(text)))
    return element


def put(parent: Element, values: dict[str, Any]) -> Element:
    """Set the text down each path of tags, which are added where they are missing."""
    for path, value in values.items():
        element = parent
        for tag in path.split("/"):
            element = child(element, tag) or add(element, tag)
        element.text = _text(value)
    return parent


def remove(parent: Element | None, tag: str) -> None:
    for element in children(parent, tag):
        assert parent
        parent.children.remove(element)


def put_pose(parent: Element, matrix: Floats) -> Element:
    """Set its pose, in the frame that that was relative to."""
    level = math.hypot(matrix[0, 0], matrix[1, 0])
    roll, yaw = math.atan2(matrix[2, 1], matrix[2, 2]), math.atan2(matrix[1, 0], matrix[0, 0])
    if level < 1e-9:  # straight up or down, where roll and yaw are one
        roll, yaw = 0.0, math.atan2(-matrix[0, 1], matrix[1, 1])
    put(parent, {"pose": (*matrix[:3, 3], roll, math.atan2(-matrix[2, 0], level), yaw)})
    for form in ("degrees", "rotation_format"):
        children(parent, "pose")[0].attributes.pop(form, None)
    return parent


def system_names(system: str) -> dict[str, str]:
    """The attributes of a `<plugin>` for one of Gazebo's own systems, such as `DiffDrive`."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", system).lower()
    return {"filename": f"gz-sim-{words}-system", "name": f"gz::sim::systems::{system}"}


def add_system(parent: Element, system: str, **settings: Any) -> Element:
    return put(add(parent, "plugin", **system_names(system)), settings)


def as_text(root: Element) -> str:
    return "\n".join(['<?xml version="1.0"?>', *_lines(root, ""), ""])


def _lines(element: Element, indent: str) -> Iterator[str]:
    attributes: Iterable[str] = (f" {k}={quoteattr(v)}" for k, v in element.attributes.items())
    opening = f"{indent}<{element.tag}{''.join(attributes)}>{escape(element.text)}"
    if not element.children:
        yield f"{opening}</{element.tag}>"
        return
    yield opening
    for each in element.children:
        yield from _lines(each, indent + "  ")
    yield f"{indent}</{element.tag}>"
