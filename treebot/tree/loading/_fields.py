"""What a tree file writes under one node's type: its name, its children and its ports."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from py_trees.common import Status

from treebot._compat import current_port
from treebot.errors import Place, Problem, suggest
from treebot.files.document import Items, Mapping
from treebot.tree.expressions._sources import port_source, source_of
from treebot.tree.leaf import Leaf
from treebot.tree.loading import _peer_names
from treebot.tree.node import Node
from treebot.tree.nodes import _cases
from treebot.tree.nodes._subtree import Subtree
from treebot.tree.ports import REQUIRED
from treebot.tree.spec import NodeSpec
from treebot.units import describe

Children = list[tuple[Any, Place]]
"""Each child as the file writes it, and where."""


class Unreadable(Leaf):
    """Stands in for a node that could not be read, so that the rest can still be checked."""

    def update(self) -> Status:
        return self.fail("this node could not be read")


@cache
def _spellings(cls: type[Node]) -> dict[str, str]:
    """Each field that a node type may have, by its name in lower case."""
    names = ["name", "file", "child", "children", "cases", "default"]
    return {name.lower(): name for name in [*names, *cls.ports(), *cls.branches, *cls.needs()]}


class Fields:
    """Fills in `node` from `body`, and tells `report` of each problem."""

    def __init__(self, node: NodeSpec, body: Any, report: Callable[[Problem], None]) -> None:
        self._node, self._report = node, report
        self.left = Mapping(node.place)
        """The fields not yet taken, by their names in the proper letter case."""
        if isinstance(body, Items):
            self.left.put("children", body, node.place)
        elif isinstance(body, Mapping):
            spellings = _spellings(node.cls)
            for given, value in body.items():
                lower = given.lower()
                name = spellings.get(lower) or spellings.get(current_port(node.cls, lower), given)
                if name in self.left:
                    self._note(f"duplicate key '{name}'", "Keep one.", body.places[given])
                self.left.put(name, value, body.places[given])
        elif body is not None:
            port = "child" if node.cls.takes == "child" else next(iter(node.cls.ports()), "name")
            port = "file" if node.cls is Subtree else port
            remedy = f"Write `{node.type}: {{{port}: ...}}`."
            self._note(f"{node.type} is given {describe(body)}, not ports", remedy)
            node.cls = Unreadable
        if (title := self.left.pop("name", None)) is not None:
            node.name = str(title)

    def _note(self, cause: str, remedy: str, place: Place | None = None) -> None:
        self._report(Problem(place or self._node.place, cause, remedy))

    def take_children(self) -> Children:
        cls = self._node.cls
        if cls.branches:
            return self._take_branches()
        if cls.takes == "cases":
            return self._take_cases()
        children = self._take_nodes("child") + self._take_nodes("children")
        self._check_count(len(children))
        return children

    def _take_nodes(self, field: str) -> Children:
        """The one node, or the list of them, under `field`."""
        value = self.left.pop(field, None)
        if isinstance(value, Items):
            return list(zip(value, value.places, strict=True))
        return [] if value is None else [(value, self.left.places[field])]

    def _check_count(self, count: int) -> None:
        node = self._node
        takes, allowed = node.cls.takes, node.cls.child_counts
        if takes == "nothing" and count and node.cls is not Unreadable:
            self._note(f"{node.type} takes no children", "Put them in a Sequence.")
            node.cls = Unreadable
        elif takes == "child" and count != 1:
            remedy = "Put them in a Sequence." if count else "Add `child:`."
            self._note(f"{node.type} takes one child, not {count}", remedy)
        elif allowed is not None and count not in allowed:
            more = {1: "", 2: f" or {allowed[-1]}"}.get(len(allowed), " or more")
            cause = f"{node.type} takes {allowed[0]}{more} children, not {count}"
            self._note(cause, "Add one, or put several in a Sequence.")
        elif allowed is None and takes != "nothing" and not count:
            self._note(f"{node.type} has no {takes}", f"Add `{takes}:`.")

    def _take_branches(self) -> Children:
        """The children that each have a name of their own, such as `then` and `else`."""
        node, children = self._node, []
        for label, needed in node.cls.branches.items():
            given = self._take_nodes(label)
            if len(given) > 1:
                cause = f"{node.type} takes one node under `{label}`, not {len(given)}"
                self._note(cause, "Put them in a Sequence or a Selector.", self.left.places[label])
            if given:
                node.cases.append(label)
                children.append(given[0])
            elif needed:
                self._note(f"{node.type} has no `{label}`", f"Add `{label}:` and a node.")
                node.cls = Unreadable
        return children

    def _take_cases(self) -> Children:
        node, places = self._node, self.left.places
        children: Children = []
        cases = self.left.pop("cases", None)
        if isinstance(cases, Mapping):
            node.cases, node.labels = [label.lower() for label in cases], tuple(cases)
            self._warn_of_twins(cases)
            children = [(case, cases.places[label]) for label, case in cases.items()]
        if "default" in self.left:
            node.cases.append(None)
            children.append((self.left.pop("default"), places["default"]))
        if isinstance(cases, Mapping) or cases in (None, []):
            self._check_count(len(children))
        else:
            cause = f"{node.type} is given {describe(cases)} as its cases"
            self._note(cause, "Write a `value: Node` line for each, with no `- `.", places["cases"])
        return children

    def _warn_of_twins(self, cases: Mapping) -> None:
        first: dict[str | float, str] = {}
        for label in cases:
            if (twin := first.setdefault(_cases.meaning(label), label)) != label:
                cause = f"the cases {twin} and {label} are the same value"
                self._report(Problem(cases.places[label], cause, "Keep one.", "warning"))

    def take_ports(self) -> None:
        """Read all that is left as ports, or as the names of devices."""
        node = self._node
        ports, needs = node.cls.ports(), node.cls.needs()
        suggested: set[str] = set()  # as the mending of a misspelt port, so not also missing
        for name, value in self.left.items():
            place = self.left.places[name]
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
                    suggested |= {port for port in ports if f"'{port}'" in remedy}
                    self._note(f"{node.type} has no port '{name}'", remedy, place)
            except ValueError as error:
                self._report(Problem.of(place, f"{node.type}: {name}: {error}"))
        for name, port in ports.items():
            if port.default is REQUIRED and name not in self.left and name not in suggested:
                remedy = f"Add `{name}:` ({port.description})."
                self._note(f"{node.type} needs the port '{name}'", remedy)
