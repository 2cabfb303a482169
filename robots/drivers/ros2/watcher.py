"""Serving running trees to py_trees_ros' watchers."""

from __future__ import annotations

import array
import dataclasses
import inspect
import itertools
import logging
import os
import sys
import time
import warnings
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from treebot.errors import DeviceError
from treebot.runtime._report import Report
from treebot.runtime.observers import Observer
from treebot.runtime.records import Tick
from treebot.runtime.robot import Robot

from ._blackboard_view import BlackboardView
from .arguments import ros_arguments
from .served import Served, ServedBlackboard, ServedTree
from .session import Session, require_rclpy
from .settings import token

if TYPE_CHECKING:
    from treebot.runtime.loop import Run

logger = logging.getLogger("treebot")

ANSWER_EVERY = 0.05
"""Seconds between looks for a watcher's request."""
GRACE = 10.0
"""Seconds for which a stream is kept with nobody listening."""
SHARE = 0.2
"""The most of the loop's time that goes on watchers. Ticks beyond that are not shown."""
ITEMS, CHARACTERS, LEVELS = 12, 200, 3
"""How much of a list, of a text and of nested values is shown."""


def require_py_trees_ros() -> Any:
    """py_trees_ros' module of trees, or a DeviceError that says what to install."""
    others = "With no ROS, watch the tree with --web, or with --groot and Groot2 or btview."
    try:
        require_rclpy()
    except DeviceError as error:
        raise DeviceError(f"{error} {others}") from None
    try:
        import py_trees_ros.trees
    except ImportError as error:
        remedy = "It comes only with a ROS distribution."
        if distro := os.environ.get("ROS_DISTRO"):
            remedy = f"Install it: `sudo apt install ros-{distro}-py-trees-ros`."
        cause = f"the watchers need py_trees_ros, which cannot load ({error})"
        raise DeviceError(f"{cause}. {remedy} {others}") from None
    tree = getattr(py_trees_ros.trees, "BehaviourTree", None)
    if tree is None or "node" not in inspect.signature(tree.setup).parameters:
        raise _misfit("its BehaviourTree.setup takes no node")
    return py_trees_ros.trees


def _misfit(cause: str) -> DeviceError:
    version = getattr(sys.modules.get("py_trees_ros.version"), "__version__", "of this version")
    return DeviceError(
        f"py_trees_ros {version} does not fit treebot ({cause}). treebot is written for "
        "versions 2.2 to 2.5. Install your distribution's, or watch the run with --web."
    )


class _Fields(SimpleNamespace):
    """A named tuple, a dataclass or a ROS message, in brief."""

    def __repr__(self) -> str:
        return f"({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def brief(value: Any, levels: int = LEVELS) -> Any:
    """`value` as small plain data.

    py_trees_ros copies and prints whole values, follows their attributes without end, and
    fails on a tuple.
    """
    if isinstance(value, array.array):
        value = np.asarray(value)
    if isinstance(value, np.ndarray) and value.size > ITEMS:
        return f"<array {value.shape} {value.dtype}>"
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if value is None or type(value) in (bool, int, float):
        return value
    names = getattr(value, "_fields", None) or getattr(value, "__dataclass_fields__", None)
    message = hasattr(type(value), "get_fields_and_field_types")
    names = value.get_fields_and_field_types() if message else names
    if names and levels:
        public = [name for name in names if not name.startswith("_")]
        return _Fields(**{name: brief(getattr(value, name), levels - 1) for name in public})
    if message or dataclasses.is_dataclass(value):
        return f"<{type(value).__name__}>"
    if not isinstance(value, (dict, list, tuple, set, frozenset)):
        text = str(value[: CHARACTERS + 1] if isinstance(value, (str, bytes)) else value)
        text = text.encode(errors="replace").decode().replace("\0", "")
        return text if len(text) <= CHARACTERS else text[:CHARACTERS] + "..."
    if not levels:
        return f"<{len(value)} items>"
    shown, hidden = itertools.islice(value, ITEMS), len(value) - ITEMS
    if isinstance(value, dict):
        entries = {str(brief(key, 1)): brief(value[key], levels - 1) for key in shown}
        return entries | ({"...": f"{hidden} more"} if hidden > 0 else {})
    items = [brief(item, levels - 1) for item in shown]
    return [*items, f"... {hidden} more"] if hidden > 0 else items


def _in_brief(value: Any) -> Any:
    """A user's value may fail even to print."""
    try:
        return brief(value)
    except Exception:
        return f"<{type(value).__name__}>"


class TreeServer(Observer):
    """Works inside the loop, since py_trees_ros reads the live tree and blackboard.

    Args:
        required: whether a missing py_trees_ros is an error, and not just a warning.
    """

    def __init__(self, *, required: bool = True) -> None:
        self._required = required
        if required:
            require_py_trees_ros()
        self._served: list[Served] = []
        self._sessions: list[Session] = []
        self._notes_activity = False
        self._answer_at = self._publish_at = 0.0

    def start(self, run: Run) -> None:
        try:
            self._serve(list(run.robots.values()))
        except DeviceError as error:
            self._close()
            if self._required:
                raise
            logger.warning("running on unwatched: %s", error)

    def _serve(self, robots: list[Robot]) -> None:
        """The watchers refuse to choose among servers, so a team's trees are served as one."""
        trees = require_py_trees_ros()
        warnings.filterwarnings("ignore", "failed to send response", RuntimeWarning)
        try:
            self._served.append(ServedTree(trees, *self._node(robots), robots))
            if len(robots) > 1:
                self._served += [ServedBlackboard(*self._node([each]), each) for each in robots]
        except (AttributeError, TypeError, KeyError) as error:
            raise _misfit(f"{type(error).__name__}: {error}") from None

    def _node(self, robots: list[Robot]) -> tuple[Session, Any]:
        """/ROBOT/tree. A team's has every name, since `-n ROBOT` looks for one within it."""
        names = [token(robot.name) for robot in robots]
        session = Session("_".join(["treebot", *names, "trees"]))
        self._sessions.append(session)
        namespace = "/".join(filter(None, [ros_arguments().namespace, *names]))
        return session, session.add_node("tree", namespace=namespace)

    def capture(self, tick: Tick) -> None:
        try:
            self._attend(tick)
        except Exception:
            self._close()  # or watchers would wait for ever on services that nothing answers
            raise

    def _attend(self, tick: Tick) -> None:
        began = time.monotonic()
        answer = began >= self._answer_at
        if not self._served or not (answer or any(each.watched for each in self._served)):
            return
        self._answer_at = began + ANSWER_EVERY if answer else self._answer_at
        ending = any(own.status is not Status.RUNNING for own in tick.robots.values())
        due = ending or began >= self._publish_at
        for served in self._served:
            with BlackboardView(served.namespaces, _in_brief).shown():
                if answer:
                    served.answer(GRACE)
                if due and served.watched:
                    served.show(tick)
        self._note_activity(any(served.wants_activity for served in self._served))
        if began >= self._publish_at:
            self._publish_at = began + (time.monotonic() - began) / SHARE

    def _note_activity(self, wanted: bool) -> None:
        """Start each tick with an empty activity stream, or none. A user's own is left alone."""
        if self._notes_activity:
            Blackboard.disable_activity_stream()
        self._notes_activity = wanted and Blackboard.activity_stream is None
        if self._notes_activity:
            Blackboard.enable_activity_stream()

    def finish(self, report: Report) -> None:
        self._close()

    def _close(self) -> None:
        self._note_activity(False)
        self._served.clear()
        while self._sessions:
            self._sessions.pop().close()
