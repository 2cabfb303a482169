"""The `node` that py_trees_ros passes to `setup`: a real one on a ROS back end only.

Elsewhere it joins no graph, so that a simulated run cannot command a real robot.
"""

from __future__ import annotations

import logging
import re
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

from treebot.errors import LeafError
from treebot.tree.host import TreeHost

logger = logging.getLogger("treebot")

_links: WeakKeyDictionary[Any, RosLink] = WeakKeyDictionary()


class RosLink:
    """One node for all the behaviours of a tree."""

    def __init__(self, robot: TreeHost) -> None:
        name = "treebot_" + re.sub(r"\W", "_", robot.name, flags=re.ASCII) + "_behaviours"
        drivers = getattr(robot, "drivers", {}).values()
        makers = [each.new_ros_session for each in drivers if hasattr(each, "new_ros_session")]
        self._session = makers[0](name) if makers else None
        self.node = self._session.node if self._session else OfflineNode(name, robot)
        self._served_at: float | None = None

    @classmethod
    def of(cls, robot: TreeHost) -> RosLink:
        memory = robot.memory
        if memory not in _links:
            _links[memory] = cls(robot)
            memory.on_close.append(lambda: _links.pop(memory).close())
        return _links[memory]

    def serve(self, now: float) -> None:
        """Run the node's waiting callbacks, once in a tick."""
        if self._session and now != self._served_at:
            self._served_at = now
            self._session.drain()

    def close(self) -> None:
        if self._session:
            self._session.close()


class OfflineNode:
    """Logs, keeps parameters and tells the run's time. Its topics lead nowhere."""

    def __init__(self, name: str, robot: TreeHost) -> None:
        self._name, self._robot = name, robot
        self._parameters: dict[str, Any] = {}
        self.published: dict[str, Any] = {}
        """The last message given for each topic."""

    def get_name(self) -> str:
        return self._name

    def get_namespace(self) -> str:
        return "/"

    def get_logger(self) -> Any:
        def log(message: object, **options: object) -> None:
            self._robot.log.append(f"{self._robot.now:.1f} s: {message}")

        levels = dict.fromkeys(["info", "warn", "warning", "error", "fatal"], log)
        return SimpleNamespace(debug=lambda *given, **options: None, **levels)

    def get_clock(self) -> Any:
        return SimpleNamespace(now=lambda: _Time(round(self._robot.now * 1e9)))

    def declare_parameter(self, name: str, value: Any = None, *more: Any, **options: Any) -> Any:
        return self._parameters.setdefault(name, SimpleNamespace(name=name, value=value))

    def has_parameter(self, name: str) -> bool:
        return name in self._parameters

    def get_parameter(self, name: str) -> Any:
        return self._parameters[name]

    def create_publisher(self, msg_type: Any, topic: str, *more: Any, **options: Any) -> Any:
        logger.warning("nothing is sent to %s: that needs --backend ros2", topic)
        return SimpleNamespace(
            publish=lambda message: self.published.update({topic: message}),
            get_subscription_count=lambda: 0,
            topic_name=topic,
        )

    def create_subscription(self, msg_type: Any, topic: str, *more: Any, **options: Any) -> Any:
        logger.warning("nothing will come from %s: that needs --backend ros2", topic)
        return SimpleNamespace(topic_name=topic)

    def destroy_publisher(self, publisher: Any) -> bool:
        return True

    destroy_subscription = destroy_publisher

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise LeafError(f"it uses its ROS node's `{name}`. Run it with --backend ros2.")


class _Time(SimpleNamespace):
    def __init__(self, nanoseconds: int) -> None:
        super().__init__(nanoseconds=nanoseconds)

    def __sub__(self, other: Any) -> _Time:
        return _Time(self.nanoseconds - other.nanoseconds)
