"""A running tree as Groot2 asks for it: XML in which each node has a `_uid`, its id plus one."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

from treebot.interop.btcpp import _model as model
from treebot.interop.btcpp._conditions import ATTRIBUTES, Conditions
from treebot.interop.btcpp._export import same_node
from treebot.interop.btcpp._nodes import BUILT_IN
from treebot.interop.btcpp._subtree import SubTree
from treebot.interop.btcpp._values import key_name
from treebot.tree.expressions._sources import Key, Source
from treebot.tree.nodes._subtree import Subtree
from treebot.tree.reference._drawing import source_text
from treebot.tree.spec import NodeSpec, TreeSpec

_CONDITIONS = {port: attribute for attribute, port in ATTRIBUTES.items()}


class Description:
    def __init__(self, tree: TreeSpec) -> None:
        self._root = Element("root", BTCPP_format="4")
        self._models = Element("TreeNodesModel")
        self._modelled: dict[str, Element] = {}
        self.shown: list[int] = []
        """The ids of the nodes that it holds."""
        self.blackboards = {"MainTree": ""}
        """The prefix of the keys of each tree, by the name that a client asks for."""
        self._tree("MainTree", "", tree.root)
        self._root.append(self._models)
        self.xml = model.as_text(self._root)

    def _tree(self, name: str, path: str, root: NodeSpec) -> None:
        SubElement(self._root, "BehaviorTree", ID=name, _fullpath=path).append(
            self._node(root, path)
        )

    def _node(self, node: NodeSpec, path: str) -> Element:
        ports = {name.rpartition("/")[2]: _shown(s) for name, s in node.sources.items()}
        if node.cls is Conditions:  # which Groot2 shows as marks on the node itself
            element = self._node(node.children[0], path)
            element.attrib |= {_CONDITIONS[port]: text for port, text in ports.items()}
            element.set("_uid", str(node.id + 1))
            self.shown[self.shown.index(node.children[0].id)] = node.id
            return element
        self.shown.append(node.id)
        uid = str(node.id + 1)
        if node.cls in (Subtree, SubTree):
            name = f"{key_name(node.name)}_{uid}"
            inner = f"{path}/{name}".lstrip("/")
            self.blackboards[inner] = node.children[0].scope.prefix
            self._tree(name, inner, node.children[0])
            SubElement(self._models, "SubTree", ID=name)
            return Element(
                "SubTree", ID=name, name=_printable(node.name), _fullpath=inner, _uid=uid
            )
        if tag := same_node(node):
            ports = {}
        tag = self._model(node, tag)
        element = Element(tag, {"name": _printable(node.name), "_uid": uid, **ports})
        element.extend([self._node(child, path) for child in node.children])
        return element

    def _model(self, node: NodeSpec, builtin: str | None) -> str:
        """Describe a node's type, under a name that no different built-in node has."""
        cls = BUILT_IN[builtin.lower()] if builtin else node.cls
        tag = builtin or key_name(node.type)
        if BUILT_IN.get(tag.lower(), cls) is not cls:
            tag += "_"
        if tag not in self._modelled:
            self._modelled[tag] = model.add_model(self._models, tag, cls)
        if node.children and cls.takes == "nothing":  # a subtree that Python built
            self._modelled[tag].tag = "Control"
        return tag


def _shown(source: Source) -> str:
    if isinstance(source, Key):
        return f"{{{source.key.rpartition('/')[2]}}}"
    return _printable(source_text(source))


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))[:500]
