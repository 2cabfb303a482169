"""The `node` that py_trees_ros passes to `setup`: a real one on a ROS back end only.

Elsewhere it joins no graph, so that a simulated run cannot command a real robot.
"""

from __future__ import annotations

import logging
import re
from types import SimpleNamespace
from typing import Any

from treebot.errors import LeafError
from treebot.tree.host import TreeHost

logger = logging.getLogger("treebot")


class RosLink:
    """One node for all the behaviours of a tree."""

    def __init__(self) -> None:
        self.backend: object = None
        """The run's. It can give a node to a robot that has no devices."""
        self.node: Any = None
        self._session: Any = None
        self._served_at: float | None = None

    @classmethod
    def of(cls, robot: TreeHost) -> RosLink:
        link = robot._shared(cls)
        if link.node is None:
            link._open(robot)
        return link

    def _open(self, robot: Any) -> None:
        name = "treebot_" + re.sub(r"\W", "_", robot.name, flags=re.ASCII) + "_behaviours"
        makers = [getattr(each, "new_ros_session", None) for each in robot.drivers.values()]
        maker = next(filter(None, [getattr(self.backend, "_new_session", None), *makers]), None)
        if maker is None:
            self.node = OfflineNode(name, robot)
            return
        self._session = maker(name)
        self.node = self._session.node
        robot.memory.on_close.append(self._session.close)
        # Callbacks run in every tick, as under py_trees_ros, whichever nodes that visits.
        robot.behaviour_tree.add_pre_tick_handler(lambda _: self.serve(robot.now))

    def serve(self, now: float) -> None:
        """Run the node's waiting callbacks, once in a tick."""
        if self._session and now != self._served_at:
            self._served_at = now
            try:
                self._session.drain()
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                raise LeafError(f"a ROS callback of a behaviour raised {cause}") from error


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
