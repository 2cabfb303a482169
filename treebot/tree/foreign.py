"""Plain py_trees behaviours as leaves."""

from __future__ import annotations

from py_trees.behaviour import Behaviour

from treebot.tree.node import Node


def adapted(cls: type[Behaviour]) -> type[Node]:
    assert issubclass(cls, Node)
    return cls
