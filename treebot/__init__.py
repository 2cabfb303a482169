"""A behaviour-tree robot runtime: one tree for simulation and hardware.

Names are imported on first use, so that starting up loads only what a run needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

from treebot._compat import import_hook as _import_hook

if TYPE_CHECKING:
    from py_trees.common import Status

    from treebot.api import check, run
    from treebot.errors import DeviceError, InputError, LeafError, Problem, TreebotError
    from treebot.runtime._report import Report
    from treebot.runtime.observers import Observer
    from treebot.tree.leaf import Leaf
    from treebot.tree.ports import device, port_in, port_inout, port_out

__all__ = [
    "DeviceError",
    "InputError",
    "Leaf",
    "LeafError",
    "Observer",
    "Problem",
    "Report",
    "Status",
    "TreebotError",
    "check",
    "device",
    "port_in",
    "port_inout",
    "port_out",
    "run",
]

_HOMES = {
    "py_trees.common": ["Status"],
    "treebot.api": ["check", "run"],
    "treebot.errors": ["DeviceError", "InputError", "LeafError", "Problem", "TreebotError"],
    "treebot.runtime.observers": ["Observer"],
    "treebot.runtime._report": ["Report"],
    "treebot.tree.leaf": ["Leaf"],
    "treebot.tree.ports": ["device", "port_in", "port_inout", "port_out"],
}


_import_hook.install()


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    if moved := _import_hook.old_module(__name__, name):
        return moved
    raise AttributeError(f"module 'treebot' has no attribute '{name}'")
