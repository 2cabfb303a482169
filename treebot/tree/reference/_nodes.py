"""Describing node types to people, from their declarations."""

import inspect
import json
from typing import Any

from treebot.runtime._report import jsonable
from treebot.tree.node import Node
from treebot.tree.ports import REQUIRED, DeviceNeed, Port, type_name

_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def describe_node(node: type[Node]) -> dict[str, Any]:
    text = inspect.cleandoc(node.__doc__ or "")
    return {
        "name": node.__name__,
        "summary": " ".join(text.partition("\n\n")[0].split()),
        "description": text,
        "takes": node.takes,
        "ports": [describe_port(port) for port in node.ports().values()],
        "devices": [describe_need(need) for need in node.needs().values()],
    }


def describe_need(need: DeviceNeed, chosen: str = "") -> str:
    """Its kind; with the name that it looks for, or that a tree has `chosen`, if that matters."""
    name = chosen or need.prefer or need.senses
    kind = f"{need.kind.kind} `{name}`" if name and name != need.kind.kind else need.kind.kind
    return kind + (" (optional)" if need.optional else "")


def describe_port(port: Port) -> dict[str, str]:
    kind = type_name(port.annotation) if port.syntax == "value" else port.syntax
    default = port.default
    if default is REQUIRED or default is None:
        default = "required" if default is REQUIRED else ""
    elif not port._follows_profile:
        default = f"{default:.4g}" if isinstance(default, float) else json.dumps(jsonable(default))
    return {
        "port": port.name,
        "direction": "in, out" if port.reads and port.writes else "in" if port.reads else "out",
        "type": kind + "".join(f" {_SIGNS[sign]} {limit:g}" for sign, limit in port.bounds.items()),
        "unit": port.unit or "",
        "default": default,
        "description": port.description,
    }
