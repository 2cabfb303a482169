"""An XML tree as a YAML one that behaves the same, tick by tick.

A node becomes one of treebot's own wherever the two are the same, and stays `btcpp.Name` if not.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from treebot.errors import InputError, Place, Problem
from treebot.files._writer import scratch_folder, write_atomically
from treebot.files.document import Mapping, plain
from treebot.interop.btcpp._nodes import SAME
from treebot.interop.btcpp._reader import Reader
from treebot.interop.btcpp._stubs import stubs_for
from treebot.tree.checks._keys import Keys
from treebot.tree.loading._files import XmlFile
from treebot.tree.loading._loader import TreeLoader
from treebot.tree.loading._registry import Registry
from treebot.units import split_quantity

_SKIPPING = {"skip_if", "while"}


@dataclass
class Imported:
    tree: str
    stubs: str
    unknown: list[str]
    """The nodes and subtrees that need a stub."""
    warnings: list[Problem]


def convert(path: Path, file: XmlFile, leaves: list[str]) -> Imported:
    """Raises an InputError for what no stub can mend."""
    warnings = [
        Problem(p.place, p.cause, "Its trees become stubs.", "warning") for p in file.absent
    ]
    file.absent = []
    first = Reader(file, Registry(leaves))
    first.document()
    stubs = stubs_for(first, path.name)
    with scratch_folder() as folder:
        write_atomically(draft := folder / "stubs.py", stubs)
        try:
            registry = Registry([*leaves, draft] if first.unknown else leaves)
        except InputError as error:
            use = next(iter(first.unknown.values()))[0]
            cause = f"no stubs can be written: {error.problems[0].cause}"
            raise InputError.at(use.place, cause, "Rename that node or port.") from None
    loader = TreeLoader(registry)
    tree = loader.load(path, file)
    if errors := [problem for problem in loader.problems if problem.severity == "error"]:
        raise InputError(*dict.fromkeys(errors))
    document, keys = Reader(file, registry).document(), Keys(tree, complete=False)
    inputs = [key for key in tree.inputs if key in keys.needed or key not in keys.written]
    lenient = [
        Problem(read.place, f"nothing writes {{{read.key.rpartition('/')[2]}}}", "", "warning")
        for reads in keys.reads.values()
        for read in reads
        if read.needed and "/" in read.key and read.key not in keys.written
    ]
    whole = {
        "format": 1,
        "description": document["description"],
        "params": dict.fromkeys(inputs) | plain(document["params"]),
        "tree": _Converter(registry).node(document["tree"])[0],
    }
    given = {key: value for key, value in whole.items() if value}
    text = yaml.dump(given, Dumper=_Dumper, sort_keys=False, width=100, allow_unicode=True)
    problems = list(dict.fromkeys([*warnings, *loader.problems, *lenient]))
    return Imported(text, stubs, list(first.unknown), problems)


class _Ports(dict[str, Any]):
    """Written on one line."""


class _Converter:
    def __init__(self, registry: Registry) -> None:
        self._own = registry.own
        self._done: dict[int, tuple[Any, bool]] = {}

    def node(self, data: Mapping) -> tuple[Any, bool]:
        """A node as plain data, and whether it needs a parent with BehaviorTree.CPP's rules."""
        if id(data) not in self._done:  # a subtree that is used twice becomes an alias
            self._done[id(data)] = self._converted(data)
        return self._done[id(data)]

    def _converted(self, data: Mapping) -> tuple[Any, bool]:
        [(name, given)] = data.items()
        fields = {k: _one_line(v) for k, v in given.items() if k not in ("child", "children")}
        if "file" in fields and name.lower() == "subtree":
            fields["file"] = _found(fields["file"], given.place)
        below = [self.node(each) for each in given.get("children", [])]
        below += [self.node(given["child"])] if "child" in given else []
        special = any(needs for _, needs in below)
        bare = name.removeprefix("btcpp.") if name.startswith("btcpp.") else ""
        ours, ports = SAME.get(bare, ("", {}))
        if bare == "Sleep" and isinstance(fields["msec"], int) and "wait" not in self._own:
            name, fields["duration"] = "Wait", f"{fields.pop('msec')} ms"
        elif ours and not special and ours.lower() not in self._own:
            name, fields = ours, fields | ports
        special = (special and name != ours) or _is_special(name, fields, bool(below))
        if not below:
            return {name: _Ports(fields)} if fields else name, special
        children = [child for child, _ in below]
        if "child" in given:
            return {name: fields | {"child": children[0]}}, special
        return {name: fields | {"children": children} if fields else children}, special


def _is_special(name: str, fields: dict[str, Any], has_children: bool) -> bool:
    """Whether a node can be skipped, or depends on when its parent resets it."""
    if not name.startswith("btcpp."):
        return has_children and (name.startswith("nav2.") or name == "RateController")
    skips = any(str(value).lower() == "skipped" for value in fields.values())
    wired = any(str(fields.get(port)).startswith("$") for port in ("else", "if_empty"))
    once = name == "btcpp.RunOnce" and fields.get("then_skip") is not False
    return skips or wired or once or name.endswith("UnlessUpdated") or bool(_SKIPPING & set(fields))


def _one_line(value: Any) -> Any:
    return _Ports(plain(value)) if isinstance(value, dict) else value


def _found(name: str, place: Place) -> str:
    """A subtree's file, so that it is found from wherever the YAML is written."""
    beside = Path(place.file).parent / name
    return str(beside.resolve()) if beside.is_file() else name


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _text(dumper: _Dumper, text: str) -> yaml.Node:
    """Quoted where treebot would otherwise read a number or a constant."""
    quantity = split_quantity(text)
    number = quantity is not None and quantity[1] is None
    style = "'" if number or text.lower() in ("true", "false", "null") else None
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _text)
_Dumper.add_representer(
    _Ports, lambda dumper, ports: dumper.represent_mapping("tag:yaml.org,2002:map", ports, True)
)
