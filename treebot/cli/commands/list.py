from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from treebot.backend import BACKENDS
from treebot.cli import arguments as shared
from treebot.cli.problems import escaped, escaped_lines
from treebot.errors import InputError, suggest
from treebot.files.document import load_mapping
from treebot.files.shipped import Kind, shipped
from treebot.scenario._mission import Options, load_mission
from treebot.tree.loading._registry import Registry
from treebot.tree.reference._nodes import describe_node, reference_page
from treebot.tree.reference._readings import readings

FILES: dict[str, Kind] = {
    "scenarios": "scenario",
    "trees": "tree",
    "robots": "robot",
    "worlds": "world",
    "faults": "fault set",
}
TOPICS = [*FILES, "backends", "leaves"]
PEERS = ["btcpp", "nav2"]
ON_REQUEST = [*PEERS, "readings"]


def command(
    topic: Annotated[
        str | None, typer.Argument(help=f"One of {', '.join(TOPICS + ON_REQUEST)}; or a name.")
    ] = None,
    leaves: shared.Leaves = None,
    as_json: shared.Json = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the leaf reference.")] = False,
) -> None:
    """List what is shipped and installed, or describe one node, device or reading."""
    with shared.json_output(as_json) as print_json:
        registry = Registry(leaves or ())
        if markdown:
            typer.echo(reference_page(registry, _missions_by_node()), nl=False)
        elif topic is None or topic.lower() in TOPICS + ON_REQUEST:
            listing = {
                name: _entries(name, registry) for name in ([topic.lower()] if topic else TOPICS)
            }
            (print_json if as_json else _print_listing)(listing)
        elif (
            node := registry.get(topic)
            or registry.get(f"btcpp.{topic}")
            or registry.get(f"nav2.{topic}")
        ):
            (print_json if as_json else _print_node)(describe_node(node))
        elif found := [each for name, each in readings().items() if name.lower() == topic.lower()]:
            (print_json if as_json else _print_reading)(found[0])
        else:
            remedy = suggest(topic, [*TOPICS, *ON_REQUEST, *registry.all(), *readings()])
            raise InputError.at(None, f"nothing is called '{topic}'", remedy)


def _missions_by_node() -> dict[str, list[str]]:
    users: dict[str, dict[str, None]] = {}
    for name in shipped("scenario"):
        for robot in load_mission(Options(name)).robots:
            for node in robot.tree.root.walk():
                users.setdefault(node.type, {})[name.removesuffix("_classic")] = None
    return {node: list(missions) for node, missions in users.items()}


def _entries(topic: str, registry: Registry) -> dict[str, str]:
    if topic == "leaves":
        return {name: describe_node(node)["summary"] for name, node in registry.all().items()}
    if topic in PEERS:
        nodes = {name: node for name, node in registry.of_peers().items() if name.startswith(topic)}
        return {name: describe_node(node)["summary"] for name, node in nodes.items()}
    if topic == "readings":
        return {name: about["summary"] for name, about in readings().items()}
    if topic == "backends":
        return dict.fromkeys(BACKENDS.names(), "")
    files = shipped(FILES[topic])
    return {name: load_mapping(path).get("description", "") for name, path in files.items()}


def _print_listing(listing: dict[str, dict[str, str]]) -> None:
    for topic, entries in listing.items():
        _print_table([topic, ""], [[name, summary] for name, summary in entries.items()])


def _print_node(node: dict[str, Any]) -> None:
    _print_heading(node["name"], node["description"])
    columns = ["port", "direction", "type", "unit", "default", "description"]
    if node["ports"]:
        _print_table(columns, [[port[column] for column in columns] for port in node["ports"]])
    if node["devices"]:
        typer.echo(escaped(f"devices: {', '.join(node['devices'])}"))


def _print_reading(about: dict[str, Any]) -> None:
    _print_heading(f"{about['module']}.{about['name']}", about["summary"])
    _print_table(["member", "type", "meaning"], [[*each.values()] for each in about["members"]])


def _print_heading(name: str, text: str) -> None:
    typer.echo(f"{typer.style(escaped(name), bold=True)}\n{escaped_lines(text, '')}\n")


def _print_table(columns: list[str], rows: list[list[str]]) -> None:
    table = Table(*columns, box=None, pad_edge=False)
    table.columns[0].style, table.columns[0].no_wrap = "cyan", True
    for row in rows:
        table.add_row(*(Text(escaped(str(cell))) for cell in row))
    Console().print(table, "")
