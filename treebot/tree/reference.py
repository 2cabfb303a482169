"""Describing node types to people, from their declarations."""

import inspect
import json
from typing import Any

from treebot.runtime.report import jsonable
from treebot.tree.node import Node
from treebot.tree.ports import REQUIRED, Port, type_name

_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def describe_node(node: type[Node]) -> dict[str, Any]:
    text = inspect.cleandoc(node.__doc__ or "")
    return {
        "name": node.__name__,
        "summary": " ".join(text.partition("\n\n")[0].split()),
        "description": text,
        "takes": node.takes,
        "ports": [describe_port(port) for port in node.ports().values()],
        "devices": [n.kind.kind + " (optional)" * n.optional for n in node.needs().values()],
    }


def describe_port(port: Port) -> dict[str, str]:
    kind = type_name(port.annotation) if port.syntax == "value" else port.syntax
    default = port.default
    if default is REQUIRED or default is None:
        default = "required" if default is REQUIRED else ""
    else:
        default = f"{default:.4g}" if isinstance(default, float) else json.dumps(jsonable(default))
    return {
        "port": port.name,
        "direction": "in, out" if port.reads and port.writes else "in" if port.reads else "out",
        "type": kind + "".join(f" {_SIGNS[sign]} {limit:g}" for sign, limit in port.bounds.items()),
        "unit": port.unit or "",
        "default": default,
        "description": port.description,
    }
