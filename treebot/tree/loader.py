"""Reads a tree file and its subtrees into a `TreeSpec`, noting every problem on the way."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from py_trees.common import Status
from pydantic import Field

from treebot._compat import current_param, current_port
from treebot.errors import InputError, Place, Problem, suggest
from treebot.files.document import Items, Mapping, place_of, plain
from treebot.files.model import FileModel, validate
from treebot.files.shipped import locate
from treebot.files.waypoints import names_waypoint_file
from treebot.tree import _cases, _peer_names
from treebot.tree._files import XmlFile, open_tree
from treebot.tree._probe import Mirror, probe
from treebot.tree.foreign import Foreign
from treebot.tree.leaf import Leaf
from treebot.tree.ports import REQUIRED
from treebot.tree.registry import UNREADABLE, Registry
from treebot.tree.sources import (
    WAYPOINTS_AT_THE_TOP,
    Key,
    Literal,
    Source,
    keys_used,
    literal,
    port_source,
    source_of,
    untyped,
)
from treebot.tree.spec import NodeSpec, Scope, TreeSpec
from treebot.tree.subtree import Subtree
from treebot.units import describe

MAX_NODES = 20_000
MAX_LEVELS = 100
MAX_PROBLEMS = 200


class TreeFile(FileModel):
    params: dict[str, Any] | None = Field(default=None, description="first values of keys")
    outputs: list[str] = Field(default=[], description="keys that a caller may wire to its own")
    tree: Any


class Unreadable(Leaf):
    """Stands in for a node that could not be read, so that the rest can still be checked."""

    def update(self) -> Status:
        return self.fail("this node could not be read")


Opener = Callable[[str, Place], tuple[Path, Mapping]]
"""Gives the path and data of the subtree that a name, written at a place, means."""


class TreeLoader:
    """Loads one tree. What is wrong with it is in `problems`; only a hopeless file raises."""

    def __init__(self, registry: Registry, opener: Opener | None = None) -> None:
        self.problems: list[Problem] = []
        self._registry = registry
        self._opener = opener or self._open
        self._on_disk = opener is None
        self._files: dict[str, Mapping | None] = {}
        self._opened: dict[tuple[str, str], tuple[Path, Mapping, TreeFile]] = {}
        self._spelt: dict[Path, str] = {}
        """How `_files` spells each subtree's path."""
        self._chain: list[Path] = []
        self._count = 0

    def load(self, path: Path, data: Mapping | None = None) -> TreeSpec:
        source = open_tree(path, self.problems) if data is None else data
        data, xml = self._document(path, source), isinstance(source, XmlFile)
        file = self._header(data)
        self._chain = [path.resolve()]
        root = self._node(file.tree, place_of(data, ["tree"]) or data.place, Scope(lenient=xml), 1)
        params: dict[str, Source] = dict(self._params(file, data))
        for name, given in params.items() if self._on_disk else ():  # a recording has the values
            if isinstance(given, Literal) and names_waypoint_file(given.value):
                params[name] = literal(given.value, given.place)
        inputs = (
            {key: place for key, place in keys_used(root).items() if "/" not in key} if xml else {}
        )
        return TreeSpec(path, file.description, root, params, self._files, inputs)

    def _document(self, path: Path, source: Mapping) -> Mapping:
        """Note a file as one of the tree's, and give it as if it were YAML."""
        self._files[str(path)] = source
        if not isinstance(source, XmlFile):
            return source
        from treebot.tree.btcpp.reader import Reader

        for included in source.includes.values():
            self._files.setdefault(included, None)
        reader = Reader(source, self._registry)
        document = reader.document()
        self.problems += reader.problems[:MAX_PROBLEMS]
        return document

    def _open(self, name: str, place: Place) -> tuple[Path, Mapping]:
        path = locate(name, "tree", place=place)
        known = self._files.get(str(path))
        return path, open_tree(path, self.problems) if known is None else known

    def _header(self, data: Mapping) -> TreeFile:
        try:
            return validate(TreeFile, data)
        except InputError as error:
            key, params = data.spelling("tree"), data.get(data.spelling("params") or "")
            if key is None:
                raise
            self.problems += error.problems
            params = params if isinstance(params, Mapping) else None
            return TreeFile.model_construct(tree=data[key], params=params)

    def _params(self, file: TreeFile, data: Mapping) -> dict[str, Literal]:
        params = {}
        for name, value in (file.params or {}).items():
            place = place_of(data, ["params", name]) or data.place
            if not re.fullmatch(r"[A-Za-z_]\w*(/\w+)*", name, re.ASCII):
                self._note(place, f"'{name}' cannot be a key", "Use letters, digits and _.")
            params[name] = untyped(plain(value), place)
        return params

    def _note(self, place: Place, cause: str, remedy: str = "") -> None:
        self.problems.append(Problem(place, cause, remedy))
        if len(self.problems) >= MAX_PROBLEMS:
            raise InputError(*dict.fromkeys(self.problems))

    def _number(self, place: Place, level: int) -> int:
        """The id of one more node, if the limits allow it."""
        if level > MAX_LEVELS:
            raise InputError.at(
                place, f"over the limit of {MAX_LEVELS} levels", "Flatten the tree."
            )
        if self._count >= MAX_NODES:
            cause = f"over the limit of {MAX_NODES:,} nodes, counting subtrees and aliases"
            raise InputError.at(place, cause, "Use fewer, or a loop.")
        self._count += 1
        return self._count - 1

    def _node(self, data: Any, place: Place, scope: Scope, level: int) -> NodeSpec:
        node = NodeSpec(self._number(place, level), "?", "?", Unreadable, place, scope)
        name, body = data, None
        if isinstance(data, Mapping) and data:
            name, *extra = data
            body, node.place = data[name], data.places[name]
            if extra:
                remedy = f"Indent it under {name}, or start a new list item with `- `."
                self._note(data.places[extra[0]], f"'{extra[0]}' stands beside {name}", remedy)
        if not isinstance(name, str):
            self._note(place, f"expected a node, got {describe(data)}", "Write `Type: {ports}`.")
            return node
        node.cls = self._registry.get(name) or Unreadable
        node.type = node.name = name if node.cls is Unreadable else node.cls.__name__
        if node.cls is Unreadable and not (name == UNREADABLE and self.problems):
            self._note(node.place, f"unknown node '{name}'", self._registry.hint(name))
        fields = self._fields(node, body)
        if "name" in fields:
            node.name = str(fields.pop("name"))
        if node.cls is Subtree:
            self._subtree(node, fields, level)
        else:
            children = self._children(node, fields)
            self._ports(node, fields)
            inner = node.cls.inner_scope(node)
            node.children = [self._node(each, at, inner, level + 1) for each, at in children]
            if issubclass(node.cls, Foreign) and not node.children:
                self._mirror(node, node.cls, level)
        return node

    def _mirror(self, node: NodeSpec, cls: type[Foreign], level: int) -> None:
        """Show the behaviours of a subtree that Python builds."""
        if (root := probe(cls, node).root) is not None:
            Mirror.describe(node, root, lambda below: self._number(node.place, below), level)
            if node.cls.takes == "children" and not node.children:
                self._note(node.place, f"{node.type} has no children", "Add `children:`.")

    def _fields(self, node: NodeSpec, body: Any) -> Mapping:
        """What the file gives for a node, by names in their proper letter case."""
        fields = Mapping(node.place)
        if isinstance(body, Items):
            fields.put("children", body, node.place)
        elif isinstance(body, Mapping):
            proper = ["name", "file", "child", "children", "cases", "default", *node.cls.ports()]
            proper += node.cls.branches
            spellings = {name.lower(): name for name in [*proper, *node.cls.needs()]}
            for given, value in body.items():
                lower = given.lower()
                name = spellings.get(lower) or spellings.get(current_port(node.cls, lower), given)
                if name in fields:
                    self._note(body.places[given], f"duplicate key '{name}'", "Keep one.")
                fields.put(name, value, body.places[given])
        elif body is not None:
            port = "child" if node.cls.takes == "child" else next(iter(node.cls.ports()), "name")
            remedy = f"Write `{node.type}: {{{'file' if node.cls is Subtree else port}: ...}}`."
            self._note(node.place, f"{node.type} is given {describe(body)}, not ports", remedy)
            node.cls = Unreadable
        return fields

    def _children(self, node: NodeSpec, fields: Mapping) -> list[tuple[Any, Place]]:
        """Take a node's children out of its fields."""
        given: list[tuple[Any, Place]] = []
        takes = node.cls.takes
        if node.cls.branches:
            return self._branches(node, fields)
        if takes == "cases":
            cases = fields.pop("cases", None)
            if isinstance(cases, Mapping):
                node.cases, node.labels = [label.lower() for label in cases], tuple(cases)
                self._refuse_twin_cases(cases)
                given = [(case, cases.places[label]) for label, case in cases.items()]
            if "default" in fields:
                node.cases.append(None)
                given.append((fields.pop("default"), fields.places["default"]))
        for key in ("child", "children") if takes != "cases" else ():
            value = fields.pop(key, None)
            if isinstance(value, Items):
                given += zip(value, value.places, strict=True)
            elif value is not None:
                given.append((value, fields.places[key]))
        if takes == "nothing" and given and node.cls is not Unreadable:
            self._note(node.place, f"{node.type} takes no children", "Put them in a Sequence.")
            node.cls = Unreadable
        elif takes == "child" and len(given) != 1:
            remedy = "Put them in a Sequence." if given else "Add `child:`."
            self._note(node.place, f"{node.type} takes one child, not {len(given)}", remedy)
        elif (counts := node.cls.child_counts) is not None:
            if len(given) not in counts:
                more = " or more" if len(counts) > 2 else f" or {counts[-1]}"
                wanted = f"{counts[0]}{more if len(counts) > 1 else ''}"
                cause = f"{node.type} takes {wanted} children, not {len(given)}"
                self._note(node.place, cause, "Add one, or put several in a Sequence.")
        elif takes != "nothing" and not given:
            self._note(node.place, f"{node.type} has no {takes}", f"Add `{takes}:`.")
        return given

    def _branches(self, node: NodeSpec, fields: Mapping) -> list[tuple[Any, Place]]:
        """Take out the children that each have a name of their own, such as `then` and `else`."""
        given: list[tuple[Any, Place]] = []
        for label, needed in node.cls.branches.items():
            value = fields.pop(label, None)
            if isinstance(value, Items) and len(value) > 1:
                cause = f"{node.type} takes one node under `{label}`, not {len(value)}"
                self._note(fields.places[label], cause, "Put them in a Sequence or a Selector.")
            if value:
                node.cases.append(label)
                listed = isinstance(value, Items)
                given.append(
                    (value[0], value.places[0]) if listed else (value, fields.places[label])
                )
            elif needed:
                self._note(
                    node.place, f"{node.type} has no `{label}`", f"Add `{label}:` and a node."
                )
                node.cls = Unreadable
        return given

    def _refuse_twin_cases(self, cases: Mapping) -> None:
        first: dict[str | float, str] = {}
        for label in cases:
            if (twin := first.setdefault(_cases.meaning(label), label)) != label:
                cause = f"the cases {twin} and {label} are the same value"
                self.problems.append(Problem(cases.places[label], cause, "Keep one.", "warning"))

    def _ports(self, node: NodeSpec, fields: Mapping) -> None:
        ports, needs = node.cls.ports(), node.cls.needs()
        excused: set[str] = set()
        for name, value in fields.items():
            place = fields.places[name]
            try:
                if name in needs:
                    node.devices[name] = str(value), place
                elif name in ports:
                    node.sources[name] = port_source(ports[name], value, node.scope, place)
                elif node.cls is Unreadable:
                    node.sources[name] = source_of(value, "value", node.scope, place)
                else:
                    ours = _peer_names.PORTS.get(name)
                    remedy = suggest(ours if ours in ports else name, [*ports, *needs, "name"])
                    excused |= {port for port in ports if f"'{port}'" in remedy}
                    self._note(place, f"{node.type} has no port '{name}'", remedy)
            except ValueError as error:
                problem = Problem.of(place, f"{node.type}: {name}: {error}")
                self._note(place, problem.cause, problem.remedy)
        for name, port in ports.items():
            if port.default is REQUIRED and name not in fields and name not in excused:
                cause = f"{node.type} needs the port '{name}'"
                self._note(node.place, cause, f"Add `{name}:` ({port.description}).")

    def _subtree(self, node: NodeSpec, fields: Mapping, level: int) -> None:
        try:
            if "file" not in fields:
                raise InputError.at(node.place, "Subtree needs the port 'file'", "Add `file:`.")
            path, data, file = self._subtree_file(str(fields.pop("file")), fields.places["file"])
        except InputError as error:
            for problem in error.problems:
                self._note(problem.place or node.place, problem.cause, problem.remedy)
            node.cls = Unreadable
            self._ports(node, fields)
            return
        node.name = path.stem if node.name == node.type else node.name
        xml = isinstance(self._files[self._spelt[path]], XmlFile)
        inner = Scope(re.sub(r"\W", "_", f"{path.stem}_{node.id}") + "/", lenient=xml)
        params: dict[str, Source] = dict(self._params(file, data))
        names = {name.lower(): name for name in [*params, *file.outputs]}
        if xml:  # which declares none, so those given are checked against its keys afterwards
            names |= {given.lower(): given for given in fields}
        for given, value in fields.items():
            name, place = names.get(current_param(given.lower(), names)), fields.places[given]
            try:
                source = source_of(value, "value", node.scope, place)
            except ValueError as error:
                self._note(place, f"{given}: {error}")
                continue
            if name is None:
                cause = f"{path.name} has no param or output '{given}'"
                self._note(place, cause, suggest(given, names.values()))
            elif (xml or name in file.outputs) and isinstance(source, Key):
                inner.shared[name] = source.key
                params.pop(name, None)
            elif xml or name in params:
                params[name] = (
                    untyped(source.value, place) if isinstance(source, Literal) else source
                )
            else:
                self._note(place, f"'{name}' is an output", f"Wire it to a key: `{name}: $key`.")
        for source in params.values():
            if isinstance(source, Literal) and names_waypoint_file(source.value):
                self.problems.append(Problem.of(source.place, WAYPOINTS_AT_THE_TOP))
        node.sources = {inner.key(name): source for name, source in params.items()}
        self._chain.append(path)
        place = place_of(data, ["tree"]) or data.place
        node.children = [self._node(file.tree, place, inner, level + 1)]
        self._chain.pop()
        used = keys_used(node.children[0], written=True) if xml else {}
        for given in fields if xml else ():
            if inner.key(given) not in used:
                remedy = suggest(given, [key.removeprefix(inner.prefix) for key in used])
                self._note(fields.places[given], f"{path.name} has no key '{given}'", remedy)

    def _subtree_file(self, name: str, place: Place) -> tuple[Path, Mapping, TreeFile]:
        if (place.file, name) not in self._opened:
            path, data = self._opener(name, place)
            data = self._document(path, data)
            self._spelt[path.resolve()] = str(path)
            self._opened[place.file, name] = path.resolve(), data, self._header(data)
        opened = self._opened[place.file, name]
        if opened[0] in self._chain:
            circle = " > ".join(path.name for path in [*self._chain, opened[0]])
            raise InputError.at(place, f"a subtree includes itself: {circle}", "Use a loop.")
        return opened
