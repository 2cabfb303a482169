"""Serving running trees to py_trees_ros' watchers."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import logging
import os
import time
import warnings
from contextlib import suppress
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from py_trees.behaviours import Dummy
from py_trees.blackboard import ActivityStream, Blackboard
from py_trees.common import Status
from py_trees.visitors import VisitorBase

from treebot.errors import DeviceError
from treebot.report import Report
from treebot.runtime.observers import Observer
from treebot.runtime.records import RobotTick, Tick
from treebot.runtime.robot import Robot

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
    return py_trees_ros.trees


class _Fields(SimpleNamespace):
    """A named tuple or a dataclass, in brief."""

    def __repr__(self) -> str:
        return f"({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def brief(value: Any, levels: int = LEVELS) -> Any:
    """`value` as small plain data.

    py_trees_ros copies and prints whole values, follows their attributes without end, and
    fails on a tuple.
    """
    if isinstance(value, np.ndarray) and value.size > ITEMS:
        return f"<array {value.shape} {value.dtype}>"
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if value is None or type(value) in (bool, int, float):
        return value
    names = getattr(value, "_fields", None) or getattr(value, "__dataclass_fields__", None)
    if names and levels:
        public = [name for name in names if not name.startswith("_")]
        return _Fields(**{name: brief(getattr(value, name), levels - 1) for name in public})
    if dataclasses.is_dataclass(value):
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


class _ServedTree:
    """One robot's tree in a `py_trees_ros.trees.BehaviourTree`, on the node /ROBOT/tree.

    The run ticks the tree, so this calls the visitors and handlers that `tick` would have.
    """

    def __init__(self, trees: Any, session: Session, robot: Robot) -> None:
        self._robot = robot
        self._tree = trees.BehaviourTree(Dummy("root"))  # its `setup` would set each leaf up again
        node = session.add_node("tree", namespace=token(robot.name))
        self._tree.setup(node=node, visitor=VisitorBase())
        self._tree.root = robot.root
        self._exchange = self._tree.blackboard_exchange
        self._views: list[Any] = []
        self._last_heard: dict[Any, float] = {}

    @property
    def watched(self) -> bool:
        return bool(self._tree.snapshot_streams or self._exchange.views)

    @property
    def wants_activity(self) -> bool:
        return bool(self._exchange.activity_stream_clients > 0)

    def tend_streams(self) -> None:
        """Hold a new blackboard view back until its watcher listens, and close deserted streams.

        py_trees_ros closes a view at the first tick with no subscriber, which can come before
        the watcher has subscribed; and it never closes the stream of a watcher that was killed.
        """
        tree, exchange, now = self._tree, self._exchange, time.monotonic()
        if not self.watched:  # or the next watcher would be told of one very long interval
            tree.time_series.clear()
            tree.tick_interval_series.clear()
        views, streams = [*self._views, *exchange.views], list(tree.snapshot_streams.values())
        heard = {each for each in views + streams if each.publisher.get_subscription_count()}
        self._last_heard = {
            each: now if each in heard else self._last_heard.get(each, now)
            for each in views + streams
        }
        deserted = {each for each, when in self._last_heard.items() if now - when > GRACE}
        exchange.views[:] = [view for view in views if view in heard or view in deserted]
        self._views = [view for view in views if view not in exchange.views]
        for stream in deserted.intersection(streams):
            if stream.topic_name != tree.default_snapshot_stream_topic_name:
                if stream.parameters.blackboard_activity:
                    exchange.unregister_activity_stream_client()
                tree.snapshot_streams.pop(stream.topic_name).shutdown()

    def show(self, number: int, tick: RobotTick, *, publish: bool) -> None:
        tree = self._tree
        tree.count = number
        for handler in tree.pre_tick_handlers:
            handler(tree)
        *statistics, publisher = tree.post_tick_handlers
        began = tree.time_series[-1]
        tree.time_series[-1] = time.time() - self._robot.tick_duration  # the tick is already over
        for handler in statistics:
            handler(tree)
        tree.time_series[-1] = began
        if publish:
            tree.snapshot_visitor.initialise()
            for node in tick.visited:
                tree.snapshot_visitor.run(self._robot.nodes[node])
            tree.snapshot_visitor.finalise()
            publisher(tree)

    def activity(self, stream: ActivityStream | None) -> ActivityStream | None:
        """This robot's part of the activity, in brief."""
        if stream is None:
            return None
        own = ActivityStream()
        for item in stream.data:
            if item.key.startswith(self._robot.memory.namespace):
                own.push(item := copy.copy(item))
                item.previous_value = brief(item.previous_value)
                item.current_value = brief(item.current_value)
        return own


class TreeServer(Observer):
    """Works inside the loop, since py_trees_ros reads the live tree and the global blackboard.

    Args:
        required: whether a missing py_trees_ros is an error, and not just a warning.
    """

    def __init__(self, *, required: bool = True) -> None:
        self._trees = require_py_trees_ros() if required else None
        self._served: dict[str, _ServedTree] = {}
        self._session: Session | None = None
        self._briefs: dict[str, tuple[Any, Any]] = {}
        self._answer_at = self._publish_at = 0.0

    def start(self, run: Run) -> None:
        try:
            trees = self._trees or require_py_trees_ros()
        except DeviceError as error:
            logger.warning("running on unwatched: %s", error)
            return
        warnings.filterwarnings("ignore", "failed to send response", RuntimeWarning)
        self._session = Session(token("_".join(["treebot", *run.robots, "trees"])))
        for name, robot in run.robots.items():
            self._served[name] = _ServedTree(trees, self._session, robot)

    def capture(self, tick: Tick) -> None:
        began = time.monotonic()
        answer = began >= self._answer_at
        if self._session is None or not (answer or any(t.watched for t in self._served.values())):
            return
        storage, activity = Blackboard.storage, Blackboard.activity_stream
        try:
            Blackboard.storage = self._in_brief(storage)
            if answer:
                self._answer_at = began + ANSWER_EVERY
                # A watcher may leave unanswered, at which Humble raises and later releases warn.
                with suppress(RuntimeError):
                    self._session.executor.spin_once(timeout_sec=0)
                for tree in self._served.values():
                    tree.tend_streams()
            self._show(tick, activity, due=began >= self._publish_at)
        finally:
            wanted = any(tree.wants_activity for tree in self._served.values())
            Blackboard.storage = storage
            Blackboard.activity_stream = ActivityStream() if wanted else None
        if began >= self._publish_at:
            self._publish_at = began + (time.monotonic() - began) / SHARE

    def _show(self, tick: Tick, activity: ActivityStream | None, *, due: bool) -> None:
        for name, own in tick.robots.items():
            if (tree := self._served[name]).watched:
                publish = due or own.status is not Status.RUNNING
                Blackboard.activity_stream = tree.activity(activity) if publish else None
                tree.show(tick.number, own, publish=publish)

    def _in_brief(self, storage: dict[str, Any]) -> dict[str, Any]:
        """Values are replaced and never changed in place, so each is shortened only once."""
        known = self._briefs
        self._briefs = {
            key: known[key] if key in known and known[key][0] is value else (value, brief(value))
            for key, value in storage.items()
        }
        return {key: short for key, (_, short) in self._briefs.items()}

    def finish(self, report: Report) -> None:
        if self._session is not None:
            Blackboard.activity_stream = None
            self._session.close()
