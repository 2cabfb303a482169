"""Describing subtrees to people, from their files."""

import json
import re
from pathlib import Path
from typing import Any

from treebot.errors import InputError
from treebot.files.document import load_mapping, place_of, plain
from treebot.files.shipped import folder
from treebot.files.text import read_text
from treebot.tree.loading._loader import TreeLoader
from treebot.tree.loading._registry import Registry
from treebot.tree.reference._nodes import describe_need

_COMMENT = re.compile(r"""(?:[^#'"]|'[^']*'|"[^"]*")*\s#\s*(.*)""")


def shipped_subtrees() -> dict[str, Path]:
    """By the name that a `Subtree` in any file may give."""
    return {f"lib/{path.name}": path for path in sorted(folder("tree").glob("lib/*.yaml"))}


def describe_subtree(name: str, path: Path, registry: Registry) -> dict[str, Any]:
    """As `describe_node`. The comment after a param describes it."""
    loader, data, lines = TreeLoader(registry), load_mapping(path), read_text(path).splitlines()
    tree = loader.load(path)
    if errors := [problem for problem in loader.problems if problem.severity == "error"]:
        raise InputError(*errors)
    params, outputs = plain(data.get("params") or {}), plain(data.get("outputs") or [])
    ports = []
    for port in dict.fromkeys([*params, *outputs]):
        place = place_of(data, ["params", port]) if port in params else None
        comment = _COMMENT.match(lines[place.line - 1]) if place and place.line else None
        default = params.get(port)
        ways = [way for way, among in (("in", params), ("out", outputs)) if port in among]
        ports.append(
            {
                "port": port,
                "direction": ", ".join(ways),
                "default": "" if default is None else json.dumps(default).replace('"', ""),
                "description": comment[1] if comment else "",
            }
        )
    needs = {
        describe_need(need, node.devices.get(need.name, ("",))[0]): None
        for node in tree.root.walk()
        for need in node.cls.needs().values()
    }
    devices = [
        need for need in needs if need.removesuffix(" (optional)") not in needs.keys() - {need}
    ]
    evidence = f"\n\nEvidence: {data['evidence']}" if data.get("evidence") else ""
    return {
        "name": name,
        "summary": tree.description,
        "description": tree.description + evidence,
        "ports": ports,
        "devices": sorted(devices, key=lambda need: (need.endswith(")"), need)),
    }
