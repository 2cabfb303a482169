"""Python skeletons for the nodes and subtrees that an XML file uses and nothing here provides."""

from __future__ import annotations

import json
import keyword
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from py_trees.behaviours import Dummy

from treebot.files._xml import Element
from treebot.interop.btcpp._attributes import key_in
from treebot.interop.btcpp._conditions import ATTRIBUTES
from treebot.interop.btcpp._library import DIRECTIONS, type_of
from treebot.interop.btcpp._reader import Reader, class_name, port_texts
from treebot.interop.btcpp._values import key_name
from treebot.tree._text import from_text
from treebot.tree.leaf import Leaf

_TYPES = {
    "bool": bool,
    "double|float": float,
    r"(unsigned )?(int|long|short)|unsigned|u?int\d+_t|size_t": int,
    "string|basic_string<char.*": str,
}
_OUTPUT_NAME = re.compile(r"(^|_)(out|output|result|error)(_|$)")
_TAKEN = {*dir(Leaf), *vars(Dummy("")), "spec", "self", "child", "decorated", "current_child"}
_TAKEN |= {"treebot", "typing", "py_trees", "str", "int", "float", "bool"}


@dataclass
class _Port:
    name: str
    direction: str
    kind: type | None
    default: Any
    """None for an optional port with no default; `...` for one that is required."""
    description: str

    @property
    def attribute(self) -> str:
        name = key_name(self.name)
        return name + "_" if keyword.iskeyword(name) or name in _TAKEN else name

    @property
    def annotation(self) -> str:
        optional = self.default is None and self.direction != "out"
        return self.kind.__name__ + (" | None" if optional else "") if self.kind else "typing.Any"


def stubs_for(reader: Reader, source: str) -> str:
    """The text of a file of leaves, for a `reader` that has read its document."""
    outputs, classes = _guessed_outputs(reader), {}
    for name, uses in reader.unknown.items():
        ports = _ports(reader, name, uses, outputs)
        counts = {0 if use.tag.startswith("SubTree") else len(use.children) for use in uses}
        model = reader.library.models.get(name, uses[0])
        if counts == {0}:
            body = _leaf(name, ports, model.tag)
        else:
            body = _parent(name, ports, single=counts == {1} and model.tag != "Control")
        classes[class_name(name).lower()] = body
    text = "\n\n\n".join(classes.values())
    modules = [name for name in ("typing", "py_trees", "treebot") if f"{name}." in text]
    about = f"The nodes that {_plain(source)} needs. Each fails until it is written."
    parts = [f'"""{about}"""', "\n".join(f"import {module}" for module in modules)]
    return "\n\n".join(filter(None, parts)) + (f"\n\n\n{text}\n" if text else "\n")


def _plain(text: str) -> str:
    """Text that is safe inside any Python string or comment."""
    return re.sub(r"[^-\w .,:;/()]", "_", text)


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def _guessed_outputs(reader: Reader) -> set[tuple[str, str]]:
    """The ports, by node, that are the first to mention a key which is mentioned again."""
    first: dict[str, tuple[str, str]] = {}
    mentions: Counter[str] = Counter()
    for element in reader.visited:
        for port, text in element.attributes.items():
            keys = [key] if (key := key_in(port, text)) else []
            if not keys and port in (*ATTRIBUTES, "code", "if", "output_key"):
                keys = re.findall(r"\w+", text)
            if type_of(element) in reader.library.trees:  # which only passes the key on
                first.setdefault(port, ("", ""))
            for key in keys:
                first.setdefault(key, (type_of(element), port))
                mentions[key] += first[key] != (type_of(element), port)
    return {port for key, port in first.items() if mentions[key]}


def _ports(
    reader: Reader, node: str, uses: list[Element], outputs: set[tuple[str, str]]
) -> list[_Port]:
    models = reader.library.ports(node)
    given = [{n: text for n, text in port_texts(use).items() if text.strip()} for use in uses]
    names = dict.fromkeys([*models, *(name for use in given for name in use)])
    ports = {}
    for name in (name for name in names if re.match(r"[^\W\d_]", name) and name != "name"):
        texts = [use[name] for use in given if name in use]
        literals = [from_text(text, split=False) for text in texts if not key_in(name, text)]
        if model := models.get(name):
            direction = DIRECTIONS[model.tag]
            about = model.attributes.get("description", model.text)
            stated = re.sub(r"std::(__cxx11::)?", "", model.attributes.get("type", ""))
            kind = next((k for words, k in _TYPES.items() if re.fullmatch(words, stated)), None)
            about = " ".join(about.split()) or stated or "not described"
        else:
            writes = not literals and ((node, name) in outputs or _OUTPUT_NAME.search(name))
            direction, kind = "out" if writes else "in", None
            about = "guessed to be an output" if writes else f"such as {texts[0]}"
        if direction != "out" and literals and not (kind and all(_is(kind, v) for v in literals)):
            kind = next((k for k in (bool, float) if all(_is(k, v) for v in literals)), str)
        default: Any = ... if len(literals) == len(uses) else None
        if model and (text := model.attributes.get("default")) and not key_in(name, text):
            value = text if kind is str else from_text(text, split=False)
            if kind is None:
                default = text
            elif _is(kind, value):
                default = kind(value)
        ports[name.lower()] = _Port(name, direction, kind, default, about[:200])
    return list(ports.values())


def _is(kind: type, value: Any) -> bool:
    return kind is str or type(value) is kind or (kind is float and type(value) is int)


def _leaf(name: str, ports: list[_Port], tag: str) -> str:
    what = "subtree" if tag.startswith("SubTree") else "condition" if tag == "Condition" else "node"
    lines = [
        f"class {class_name(name)}(treebot.Leaf):",
        f'    """The {what} {_plain(name)}."""',
        "",
    ]
    for port in ports:
        given = [_quoted(port.description)]
        if port.default is not ... and port.direction != "out":
            given.append(f"default={_quoted(port.default)}")
        if port.attribute != port.name:
            given.append(f"name={_quoted(port.name)}")
        declared = f"treebot.port_{port.direction}({', '.join(given)})"
        lines.append(f"    {port.attribute}: {port.annotation} = {declared}")
    if ports:
        lines.append("")
    lines.append("    def update(self) -> treebot.Status:")
    return "\n".join([*lines, f'        return self.fail("{class_name(name)} is not written yet")'])


def _parent(name: str, ports: list[_Port], *, single: bool) -> str:
    base = "decorators.Decorator" if single else "composites.Composite"
    child, behaviour = "child" if single else "children", "py_trees.behaviour.Behaviour"
    taken = ["self", "name: str", f"{child}: {behaviour if single else f'list[{behaviour}]'}", "*"]
    for port in ports:
        port.direction = "in"
        default = "" if port.default is ... else f" = {_quoted(port.default)}"
        taken.append(f"{port.attribute}: {port.annotation}{default}")
    lines = [
        f"class {class_name(name)}(py_trees.{base}):",
        f'    """The {"decorator" if single else "control node"} {_plain(name)}."""',
        "",
        "    def __init__(",
        *(f"        {each}," for each in (taken if ports else taken[:-1])),
        "    ) -> None:",
        f"        super().__init__(name, {child})",
        *(f"        self.{port.attribute} = {port.attribute}" for port in ports),
        "",
        f"    def tick(self) -> typing.Iterator[{behaviour}]:",
        "        # Tick a child with `yield from child.tick()`, then read `child.status`.",
        f'        self.feedback_message = "{class_name(name)} is not written yet"',
        "        self.stop(py_trees.common.Status.FAILURE)",
        "        yield self",
    ]
    if single:
        lines += [
            "",
            "    def update(self) -> py_trees.common.Status:",
            "        return self.status",
        ]
    return "\n".join(lines)
