"""What a node needs of the robot that ticks it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container
from typing import Any, Protocol, TypeVar

from py_trees.trees import BehaviourTree

from treebot.devices import Device
from treebot.devices.operator import EventQueue
from treebot.robot._profile import Profile
from treebot.runtime._jobs import Jobs
from treebot.tree.marks import Mark
from treebot.tree.memory import Memory
from treebot.tree.ports import DeviceNeed
from treebot.tree.spec import NodeSpec

_T = TypeVar("_T")


class TreeHost(Protocol):
    name: str
    profile: Profile
    seed: int
    now: float
    period: float
    devices: dict[str, Device[Any, Any]]
    memory: Memory
    jobs: Jobs
    events: EventQueue
    marks: list[Mark]
    log: deque[str]
    nodes: list[Any]
    """Every node, indexed by its id."""
    ticking: Any
    """The leaf whose code is running, to which any request belongs."""

    @property
    def behaviour_tree(self) -> BehaviourTree: ...

    def device_for(self, node: NodeSpec, need: DeviceNeed) -> Device[Any, Any] | None: ...

    def _shared(self, kind: type[_T]) -> _T:
        """The one `kind()` that this robot's nodes share, made when it is first asked for."""

    def amend(self, device: str, nodes: Container[int], change: Callable[[Any], Any]) -> None:
        """Pass through `change` what the leaves of these ids asked of `device` in this tick."""

    def withdraw(self, leaf: Any) -> None:
        """Drop what a halted leaf asked for in this tick."""
