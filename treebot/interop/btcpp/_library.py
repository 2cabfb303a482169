"""The trees and the node models that an XML file, with its includes, defines."""

from __future__ import annotations

import re

from treebot.errors import InputError, suggest
from treebot.files._xml import Element
from treebot.interop.btcpp._conditions import ATTRIBUTES
from treebot.tree.loading._files import XmlFile

KINDS = ("Action", "Condition", "Control", "Decorator", "SubTree", "SubTreePlus")
"""The tags that name their node by an ID."""
DIRECTIONS = {"input_port": "in", "output_port": "out", "inout_port": "inout"}

_ONLY_IN_4 = {"Script", "ScriptCondition", "SequenceWithMemory", "Precondition", "_autoremap"}


def type_of(element: Element) -> str:
    return element.attributes.get("ID", "") if element.tag in KINDS else element.tag


def pointer(text: str) -> str | None:
    """The key that `{key}` names."""
    found = re.fullmatch(r"\s*\{(.+)\}\s*", text, re.DOTALL)
    return found[1] if found else None


class Library:
    def __init__(self, file: XmlFile) -> None:
        self.root = next(iter(file.roots.values()))
        self.trees: dict[str, Element] = {}
        self.models: dict[str, Element] = {}
        self.formats: dict[str, int] = {}
        """Of each file."""
        stated = None
        for path, root in file.roots.items():
            if root.tag != "root":
                remedy = 'Start it with <root BTCPP_format="4">.'
                if root.tag == "robot":
                    remedy = "Make a profile of this URDF with `treebot import`."
                cause = f"this is not a BehaviorTree.CPP file: its top element is <{root.tag}>"
                raise InputError.at(root.place, cause, remedy)
            self.formats[path] = _format(root, stated)
            stated = self.formats[path] if "BTCPP_format" in self.root.attributes else None
        for root in reversed(file.roots.values()):  # a file's own trees outrank included ones
            own: dict[str, Element] = {}
            for child in root.children:
                if child.tag == "TreeNodesModel":
                    self.models |= {type_of(model): model for model in child.children}
                elif child.tag == "BehaviorTree" and child.children:
                    name = child.attributes.get("ID", "")
                    if (first := own.setdefault(name, child)) is not child:
                        cause = f"a second tree '{name}', first on line {first.place.line}"
                        raise InputError.at(child.place, cause, "Give each its own ID.")
            self.trees |= own

    def ports(self, name: str) -> dict[str, Element]:
        """The ports in the model of a node or a subtree."""
        listed = self.models[name].children if name in self.models else []
        ports = (port for port in listed if port.tag in DIRECTIONS and "name" in port.attributes)
        return {port.attributes["name"]: port for port in ports}

    def main(self) -> str:
        """The ID of the tree to run: the one that the file names, or that no other one calls."""
        root, named = self.root, self.root.attributes.get("main_tree_to_execute")
        if not self.trees:
            cause = "the file holds no <BehaviorTree> with a node in it"
            raise InputError.at(root.place, cause, "Give the file that has the main tree.")
        if named and named not in self.trees:
            cause = f"no tree '{named}' for main_tree_to_execute"
            raise InputError.at(root.place, cause, suggest(named, self.trees))
        if named or len(self.trees) == 1:
            return named or next(iter(self.trees))
        called = {
            type_of(element)
            for tree in self.trees.values()
            for child in tree.children
            for element in child.walk()
        }
        tops = [name for name in self.trees if name not in called]
        own = [name for name in tops if self.trees[name].place.file == root.place.file]
        mains = [name for name in tops if name.lower().replace("_", "") in ("main", "maintree")]
        for choice in (tops, own, mains):
            if len(choice) == 1:
                return choice[0]
        remedy = (
            f"Add main_tree_to_execute to <root>, with one of: {', '.join(tops or self.trees)}."
        )
        raise InputError.at(root.place, "the file does not say which tree to run", remedy)


def _format(root: Element, of_includer: int | None) -> int:
    """With no number a file is of format 3, unless it uses what only 4 has."""
    if (stated := root.attributes.get("BTCPP_format")) is not None:
        if (major := stated.strip().partition(".")[0]) not in ("3", "4"):
            cause = f"BTCPP_format is '{stated}'"
            raise InputError.at(root.place, cause, "treebot reads formats 3 and 4.")
        return int(major)
    words = {word for each in root.walk() for word in (type_of(each), *each.attributes)}
    return of_includer or (4 if words & (_ONLY_IN_4 | ATTRIBUTES.keys()) else 3)
