"""The reference page: every node, subtree and reading, as Markdown."""

from typing import Any

from treebot.tree.loading._registry import Registry
from treebot.tree.node import Node
from treebot.tree.reference._nodes import describe_node
from treebot.tree.reference._readings import readings_section
from treebot.tree.reference._subtrees import describe_subtree, shipped_subtrees

_PORT_COLUMNS = ["Port", "Way", "Type", "Unit", "Default", "Meaning"]


def reference_page(registry: Registry, missions: dict[str, list[str]]) -> str:
    """Every node and subtree as Markdown, by skill, with the `missions` that use it."""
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
    links = (f"[{path.stem}](#lib{path.stem}yaml)" for path in shipped_subtrees().values())
    lines.append(f"- **shipped subtrees**: {', '.join(links)}")
    lines.append("- For the author of a leaf: [devices and readings](#devices-and-readings)")
    lines += _shares(registry, missions)
    for skill in order:
        lines += ["", f"## {skill.capitalize()}"]
        for node in skills[skill]:
            lines += _entry(describe_node(node), missions.get(node.__name__, []), _PORT_COLUMNS)
    return "\n".join(lines + _subtrees(registry, missions) + readings_section()) + "\n"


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


def _entry(node: dict[str, Any], missions: list[str], columns: list[str]) -> list[str]:
    lines = ["", f"### {node['name']}", "", node["description"]]
    facts = {"Devices": node["devices"], "Used in": missions}
    if text := " ".join(f"{fact}: {', '.join(items)}." for fact, items in facts.items() if items):
        lines += ["", text]
    if node["ports"]:
        lines += ["", f"| {' | '.join(columns)} |", "|---" * len(columns) + "|"]
        for port in node["ports"]:
            lines.append(
                "| " + " | ".join(cell.replace("|", "\\|") for cell in port.values()) + " |"
            )
    return lines


def _subtrees(registry: Registry, missions: dict[str, list[str]]) -> list[str]:
    """Markdown, with the `missions` that use each."""
    lines = [
        "",
        "## Shipped subtrees",
        "",
        "Use one as `Subtree: {file: lib/NAME.yaml, PARAM: VALUE}`.",
    ]
    for name, path in shipped_subtrees().items():
        about = describe_subtree(name, path, registry)
        lines += _entry(about, missions.get(name, []), ["Param", "Way", "Default", "Meaning"])
    return lines
