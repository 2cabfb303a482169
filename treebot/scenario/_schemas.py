"""JSON Schemas of treebot's files, from the declarations that loading uses."""

import inspect
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from treebot.devices import KINDS
from treebot.files._writer import together, write_atomically
from treebot.referee.goal import GOALS
from treebot.robot._faults import Faults
from treebot.robot._profile import ProfileFile
from treebot.scenario._model import Scenario
from treebot.tree.loading._loader import TreeFile
from treebot.tree.loading._registry import Registry
from treebot.tree.node import Node
from treebot.tree.nodes._subtree import Subtree
from treebot.tree.ports import REQUIRED, Port
from treebot.tree.reference._nodes import describe_port
from treebot.worlds.section import SECTIONS
from treebot.worlds.world import LAYOUTS, World

Schema = dict[str, Any]

KINDS_OF_FILE: dict[str, type[BaseModel]] = {
    "tree": TreeFile,
    "profile": ProfileFile,
    "world": World,
    "scenario": Scenario,
    "faults": Faults,
}
_NODE = {"$ref": "#/$defs/node"}
_NODES = {"type": "array", "items": _NODE, "minItems": 1}
_WIRED = {"type": "string", "pattern": r"\$"}


def schema_of(kind: str, registry: Registry) -> Schema:
    schema = KINDS_OF_FILE[kind].model_json_schema()
    definitions, fields = schema.setdefault("$defs", {}), schema["properties"]

    def embedded(model: type[BaseModel]) -> Schema:
        inner = model.model_json_schema()
        definitions.update(inner.pop("$defs", {}))
        return inner

    def named(models: dict[str, type[BaseModel]]) -> Schema:
        options = {name: {"anyOf": [embedded(m), {"type": "null"}]} for name, m in models.items()}
        return {"type": "object", "properties": options, "additionalProperties": False}

    if kind == "tree":
        fields["tree"], definitions["node"] = _NODE, _any_node(registry)
    else:
        fields["extends"] = {"type": "string", "description": "a file that this one changes"}
    if kind == "profile":
        specs = {name: embedded(KINDS.get(name).Spec) for name in KINDS.names()}
        for name, spec in specs.items():
            spec["properties"]["kind"] = {"const": name}
        fields["devices"] = {"additionalProperties": {"anyOf": [*specs.values(), {"type": "null"}]}}
    elif kind == "world":
        sections = named({name: SECTIONS.get(name) for name in SECTIONS.names()})
        fields |= sections["properties"]
        schema["additionalProperties"] = False
        fields["vary"] = named({name: LAYOUTS.get(name) for name in LAYOUTS.names()})
    elif kind == "scenario":
        fields["goal"] = named({name: GOALS.get(name).Settings for name in GOALS.names()})
    if kind != "tree":
        _drop_required(schema)  # with `extends`, any value may come from the other file
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": kind}


def write_schemas(folder: Path, registry: Registry) -> None:
    with together(make_folders=True):
        for kind in KINDS_OF_FILE:
            text = json.dumps(schema_of(kind, registry), indent=1)
            write_atomically(folder / f"{kind}.json", text)


def _drop_required(schema: Any) -> None:
    if isinstance(schema, dict) and isinstance(schema.get("required"), list):
        del schema["required"]
    for inner in schema.values() if isinstance(schema, dict) else schema:
        if isinstance(inner, (dict, list)):
            _drop_required(inner)


def _any_node(registry: Registry) -> Schema:
    bodies = {name: _body(node) for name, node in (registry.all() | registry.of_peers()).items()}
    bare = [name for name, body in bodies.items() if "null" in body["type"]]
    keyed = {"type": "object", "properties": bodies, "additionalProperties": False}
    return {"anyOf": [{"enum": bare}, keyed | {"minProperties": 1, "maxProperties": 1}]}


def _body(node: type[Node]) -> Schema:
    fields: Schema = {"name": {"type": ["string", "number"]}}
    fields |= {name: _port(port) for name, port in node.ports().items()}
    for name, need in node.needs().items():
        fields[name] = {"type": "string", "description": f"which {need.kind.kind}, by name"}
    required = [name for name, port in node.ports().items() if port.default is REQUIRED]
    body: Schema = {"description": inspect.cleandoc(node.__doc__ or ""), "type": ["object"]}
    if node is Subtree:
        return body | {"properties": fields | {"file": {"type": "string"}}, "required": ["file"]}
    if node.branches:
        fields |= {name: {"anyOf": [_NODE, _NODES | {"maxItems": 1}]} for name in node.branches}
        required += [name for name, needed in node.branches.items() if needed]
    elif node.takes == "cases":
        fields |= {"cases": {"type": "object", "additionalProperties": _NODE}, "default": _NODE}
    elif node.takes != "nothing":
        fields |= {"child": _NODE} if node.takes == "child" else {"children": _NODES}
        body |= {"type": ["object"] if required else ["object", "array"], "items": _NODE}
    elif not required:
        body["type"].append("null")
    return body | {"properties": fields, "required": required, "additionalProperties": False}


def _port(port: Port) -> Schema:
    about = describe_port(port)
    text = f"{about['description']} ({', '.join(filter(None, [about['type'], about['unit']]))})"
    if port.syntax != "value" or port.annotation is object:
        return {"description": text}
    if not port.reads:
        return {"description": text, **_WIRED}
    forms = {
        float: {"type": ["number", "string"]},
        int: {"type": "integer"},
        bool: {"type": "boolean"},
    }
    form = {"enum": list(port.choices)} if port.choices else forms.get(port.annotation, {})
    return {"description": text, "anyOf": [form, _WIRED]}
