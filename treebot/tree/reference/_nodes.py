"""Describing node types to people, from their declarations."""

import inspect
import json
from typing import Any

from treebot.runtime._report import jsonable
from treebot.tree.loading._registry import Registry
from treebot.tree.node import Node
from treebot.tree.ports import REQUIRED, Port, type_name
from treebot.tree.reference._readings import readings_section

_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def describe_node(node: type[Node]) -> dict[str, Any]:
    text = inspect.cleandoc(node.__doc__ or "")
    return {
        "name": node.__name__,
        "summary": " ".join(text.partition("\n\n")[0].split()),
        "description": text,
        "takes": node.takes,
        "ports": [describe_port(port) for port in node.ports().values()],
        "devices": [
            n.kind.kind + (" (optional)" if n.optional else "") for n in node.needs().values()
        ],
    }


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


def reference_page(registry: Registry, missions: dict[str, list[str]]) -> str:
    """Every node as Markdown, by skill, with the `missions` that use it."""
    skills: dict[str, list[type[Node]]] = {}
    for node in registry.all().values():
        package, _, module = node.__module__.rpartition(".")
        own = package == "treebot.tree.nodes"
        skill = module.lstrip("_") if own else package.removesuffix(".leaves").rpartition(".")[2]
        skills.setdefault(skill or "yours", []).append(node)
    order = dict.fromkeys(
        ["composites", "decorators", "loops", "recovery", "subtree", "basics", *sorted(skills)]
    )
    lines = [
        "# Nodes and leaves",
        "",
        "`make docs` writes this page from the declarations in the code, and `treebot list NAME`",
        "shows one entry. Units are what the leaf sees: a file may write any of the same kind.",
        "",
    ]
    for skill in order:
        links = (f"[{node.__name__}](#{node.__name__.lower()})" for node in skills[skill])
        lines.append(f"- **{skill}**: {', '.join(links)}")
    lines.append("- For the author of a leaf: [devices and readings](#devices-and-readings)")
    lines += _shares(registry, missions)
    for skill in order:
        lines += ["", f"## {skill.capitalize()}"]
        for node in skills[skill]:
            lines += _entry(describe_node(node), missions.get(node.__name__, []))
    return "\n".join(lines + readings_section()) + "\n"


def _shares(registry: Registry, missions: dict[str, list[str]]) -> list[str]:
    """A table of the leaves, by the missions that use them."""
    groups: dict[str, list[str]] = {}
    leaves = [name for name, node in registry.all().items() if node.takes == "nothing"]
    for name in sorted(leaves, key=lambda name: (-len(used := missions.get(name, [])), used)):
        groups.setdefault(", ".join(missions.get(name, ["none"])), []).append(name)
    counts = [len(missions[name]) for name in leaves if name in missions]
    shared = sum(count > 1 for count in counts)
    return [
        "",
        "## By mission",
        "",
        f"Of the {len(counts)} leaves in the shipped trees, {shared} serve more than one mission.",
        "A classic baseline counts with its mission.",
        "",
        "| Missions | Leaves |",
        "|---|---|",
        *(f"| {users} | {', '.join(names)} |" for users, names in groups.items()),
    ]


def _entry(node: dict[str, Any], missions: list[str]) -> list[str]:
    lines = ["", f"### {node['name']}", "", node["description"]]
    facts = {"Devices": node["devices"], "Used in": missions}
    if text := " ".join(f"{fact}: {', '.join(items)}." for fact, items in facts.items() if items):
        lines += ["", text]
    if node["ports"]:
        lines += ["", "| Port | Way | Type | Unit | Default | Meaning |", "|---" * 6 + "|"]
        for port in node["ports"]:
            lines.append(
                "| " + " | ".join(cell.replace("|", "\\|") for cell in port.values()) + " |"
            )
    return lines
