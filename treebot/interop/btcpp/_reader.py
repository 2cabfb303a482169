"""From BehaviorTree.CPP's XML to the document that a YAML tree would be, at the XML's lines."""

from __future__ import annotations

import difflib
import keyword
from typing import Any

from treebot.errors import InputError, Place, Problem, suggest
from treebot.files._xml import Element
from treebot.files.document import Items, Mapping, placed
from treebot.interop.btcpp._attributes import key_in, port_value
from treebot.interop.btcpp._conditions import ATTRIBUTES
from treebot.interop.btcpp._library import KINDS, Library, type_of
from treebot.interop.btcpp._nodes import BUILT_IN
from treebot.interop.btcpp._values import TRUTHS, key_name
from treebot.tree._text import from_text
from treebot.tree.loading._files import XmlFile
from treebot.tree.loading._registry import UNREADABLE, Registry
from treebot.tree.node import Node
from treebot.tree.nodes._subtree import Subtree
from treebot.tree.ports import REQUIRED

MAX_LEVELS = 100

_OLD_NODES = {"RetryUntilSuccesful": "RetryUntilSuccessful"}
_OLD_PORTS = {
    "success_threshold": "success_count",
    "threshold": "success_count",
    "failure_threshold": "failure_count",
}
_SHARING = {"_autoremap": "autoremap", "__autoremap": "autoremap", "__shared_blackboard": "shared"}


def class_name(name: str) -> str:
    """The name of the Python class that stands for a node or an absent subtree."""
    name = key_name(name.lstrip("@_") or "Node")
    return name + "Node" if keyword.iskeyword(name) else name


def port_texts(element: Element) -> dict[str, str]:
    """The attributes that are ports."""
    given = element.attributes.items()
    return {name: text for name, text in given if name not in ("ID", "name") and name[0] != "_"}


class Reader:
    """Translates one file. What is wrong with it is in `problems`; a hopeless file raises."""

    def __init__(self, file: XmlFile, registry: Registry) -> None:
        self.library, self._registry = Library(file), registry
        self.problems: list[Problem] = list(file.absent)
        self.unknown: dict[str, list[Element]] = {}
        """The uses of each node that nothing here fits, and of each absent subtree."""
        self.visited: list[Element] = []
        self._trees: dict[str, Mapping] = {}
        self._chain: list[str] = []

    def document(self) -> Mapping:
        library = self.library
        main, place = library.main(), library.root.place
        document = Mapping(place)
        document.put("description", library.root.comment, place)
        params = Mapping(place)
        for name, port in library.ports(main).items():
            if (text := port.attributes.get("default")) and not key_in(name, text):
                params.put(key_name(name), from_text(text, split=False), port.place)
        document.put("params", params, place)
        document.put("tree", self._tree(main, place, 1), library.trees[main].place)
        return document

    def _note(self, place: Place, cause: str, remedy: str) -> None:
        self.problems.append(Problem(place, cause, remedy))

    def _tree(self, name: str, place: Place, level: int) -> Mapping:
        if name in self._chain:
            circle = " > ".join([*self._chain, name])
            raise InputError.at(place, f"a subtree includes itself: {circle}", "Use a loop.")
        if name not in self._trees:
            tree = self.library.trees[name]
            if tree.children[0].tag == "Root" and tree.children[0].children:  # as Groot 1 wrote
                tree = tree.children[0]
            if len(tree.children) > 1:
                cause = f"a <BehaviorTree> takes one child, not {len(tree.children)}"
                self._note(tree.children[1].place, cause, "Put them in a Sequence.")
            self._chain.append(name)
            self._trees[name] = self._node(tree.children[0], level)
            self._chain.pop()
        return self._trees[name]

    def _node(self, element: Element, level: int) -> Mapping:
        if level > MAX_LEVELS:
            cause = f"over the limit of {MAX_LEVELS} levels"
            raise InputError.at(element.place, cause, "Flatten the tree.")
        self.visited.append(element)
        name, fields = type_of(element), Mapping(element.place)
        if element.attributes.get("name", "") not in ("", name):
            fields.put("name", element.attributes["name"], element.places["name"])
        calls = element.tag.startswith("SubTree") and element.tag in KINDS
        if not name:
            self._note(element.place, f"<{element.tag}> has no ID", 'Add ID="the node\'s name".')
            written = UNREADABLE
        elif name in self.library.trees and (calls or self._calls_bare(name, element)):
            written = self._subtree(element, fields, level)
        else:
            written, cls = self._choose(name, element, calls)
            self._ports(element, cls, fields)
            if not calls and (children := element.children):
                items = Items(element.place)
                items += [self._node(child, level + 1) for child in children]
                items.places = [child.place for child in children]
                alone = len(items) == 1 and cls is not None and cls.takes == "child"
                key, value = ("child", items[0]) if alone else ("children", items)
                fields.put(key, value, items.places[0])
        return self._with_conditions(element, _single(written, fields))

    def _calls_bare(self, name: str, element: Element) -> bool:
        """Format 3 lets a tree's ID stand as a node's name."""
        old = self.library.formats[element.place.file] == 3
        return old and name not in self._chain and not self._candidates(name, element)

    def _candidates(self, name: str, element: Element) -> list[tuple[str, type[Node]]]:
        """What a name may mean, best first: the user's, BehaviorTree.CPP's, Nav2's, ours."""
        registry, own = self._registry, class_name(name)
        if own.lower() in registry.own:
            return [(own, registry.own[own.lower()])]
        name = _OLD_NODES.get(name, name)
        if name == "SequenceStar" and self.library.formats[element.place.file] == 4:
            name = "SequenceWithMemory"
        names = [f"btcpp.{name}", f"nav2.{name}", name]
        if name.lower() in ("subtree", "conditions"):
            names = [name]
        return [(each, cls) for each in names if (cls := registry.get(each))]

    def _choose(self, name: str, element: Element, calls: bool) -> tuple[str, type[Node] | None]:
        candidates = self._candidates(name, element)
        if calls and class_name(name).lower() not in self._registry.own:
            candidates = []
        fitting = [each for each in candidates if _fits(each[1], element)]
        modelled = self.library.ports(name).keys()
        # One that has every port of the file's model comes first.
        fitting.sort(key=lambda each: not modelled <= {*each[1].ports(), *each[1].needs()})
        if fitting:
            return fitting[0]
        # A built-in node that does not fit is a mistake, and gets no stub. Sleep is the exception:
        # programs for format 3, which lacked it, have their own.
        built_in = candidates and candidates[0][1] in BUILT_IN.values() and name != "Sleep"
        if not built_in and class_name(name).lower() not in self._registry.own:
            self.unknown.setdefault(name, []).append(element)
        if candidates:
            return candidates[0]
        remedy = "Give it by --leaves; `treebot import --stubs` writes a skeleton."
        known = [*self.library.trees] if calls else [*self._registry.names(peers=True)]
        if near := difflib.get_close_matches(name, known, n=1, cutoff=0.8):
            remedy = f"{suggest(name, near)} {remedy}"
        self._note(element.place, f"{'no tree' if calls else 'unknown node'} '{name}'", remedy)
        return UNREADABLE, None

    def _ports(self, element: Element, cls: type[Node] | None, fields: Mapping) -> None:
        for given, text in port_texts(element).items():
            name, place = _port_name(cls, given), element.places[given]
            port = cls.ports().get(name) if cls else None
            if not text.strip() and not (port and port.takes_text and port.default is REQUIRED):
                continue  # Groot writes every port, with nothing for those not given
            if cls is None and not key_in(given, text):
                continue
            try:
                fields.put(name if cls else f"_{name}", port_value(port, given, text), place)
            except ValueError as error:
                self.problems.append(Problem.of(place, f"{given}: {error}"))

    def _subtree(self, element: Element, fields: Mapping, level: int) -> str:
        name, place = type_of(element), element.place
        plain_names = self.library.formats[place.file] == 3 and element.tag != "SubTreePlus"
        given: dict[str, Any] = {"tree": name}
        for attribute, port in _SHARING.items():
            text = element.attributes.get(attribute, "").strip().lower() or "false"
            if text not in TRUTHS:
                cause = f"{attribute} is '{text}'"
                self._note(element.places[attribute], cause, "Write true or false.")
            elif TRUTHS[text]:
                given[port] = True
        texts = port_texts(element)
        for child in element.children:  # besides these, Groot 1 repeats the subtree's own nodes
            if child.tag == "remap":
                texts[child.attributes.get("internal", "")] = child.attributes.get("external", "")
        if not plain_names and len(given) == 1:
            self._add_defaults(element, texts)
        if "shared" in given:  # every key is the caller's, so there is nothing to remap
            texts = {}
        for port, text in texts.items():
            if key := key_in(port, text) or (plain_names and text and key_name(text)):
                given.setdefault("remap", {})[key_name(port)] = key
            elif not plain_names:
                given.setdefault("values", {})[key_name(port)] = text
        if "name" not in fields:
            fields.put("name", name, place)
        for port, value in given.items():
            fields.put(port, placed(value, place), place)
        fields.put("child", self._tree(name, place, level + 1), self.library.trees[name].place)
        return "btcpp.SubTree"

    def _add_defaults(self, element: Element, texts: dict[str, str]) -> None:
        for name, port in self.library.ports(type_of(element)).items():
            if name not in texts and name[:1] != "_":
                if default := port.attributes.get("default"):
                    texts[name] = default
                else:
                    cause = f"{type_of(element)} needs the port '{name}'"
                    self._note(element.place, cause, "Add it, or give its model a default.")

    def _with_conditions(self, element: Element, node: Mapping) -> Mapping:
        fields = Mapping(element.place)
        for name, text in element.attributes.items():
            if name in ATTRIBUTES and text.strip():
                fields.put(ATTRIBUTES[name], text, element.places[name])
            elif name[0] == "_" and name not in ATTRIBUTES and name not in _SHARING:
                for near in difflib.get_close_matches(name, [*ATTRIBUTES, *_SHARING], 1, 0.75):
                    cause, remedy = f"'{name}' has no effect", f"Did you mean '{near}'?"
                    self.problems.append(Problem(element.places[name], cause, remedy, "warning"))
        if not fields:
            return node
        fields.put("child", node, element.place)
        return _single("btcpp.Conditions", fields)


def _single(name: str, fields: Mapping) -> Mapping:
    node = Mapping(fields.place)
    node.put(name, fields, fields.place)
    return node


def _port_name(cls: type[Node] | None, given: str) -> str:
    names = {name.lower(): name for name in [*cls.ports(), *cls.needs()]} if cls else {}
    spellings = given, _OLD_PORTS.get(given, ""), key_name(given), key_name(given) + "_"
    return next((names[each.lower()] for each in spellings if each.lower() in names), given)


def _fits(cls: type[Node], element: Element) -> bool:
    """Whether a node type can take an element's children and attributes."""
    if cls is Subtree:
        return "file" in element.attributes
    if cls.branches:  # XML cannot name a child
        return False
    ports = cls.ports()
    given = {_port_name(cls, n): text for n, text in port_texts(element).items() if text.strip()}
    named = {_port_name(cls, name) for name in port_texts(element)}
    if cls.child_counts is None and bool(element.children) != (cls.takes != "nothing"):
        return False
    if not given.keys() <= {*ports, *cls.needs()}:
        return False
    for name, port in ports.items():
        if port.default is REQUIRED and name not in (named if port.takes_text else given):
            return False
        if name in given and port.reads and port.syntax == "value":
            try:
                if not key_in(name, given[name]):
                    port.convert(port_value(port, name, given[name]))
            except ValueError:
                return False
    return True
