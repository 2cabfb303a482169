"""Joining a ROS graph. rclpy is imported only when that happens."""

import os
from typing import Any

from treebot.errors import DeviceError

from .arguments import ros_arguments
from .settings import Qos


def require_rclpy() -> None:
    """Raise a DeviceError that gives the remedy, unless rclpy can be imported."""
    try:
        import rclpy.node  # noqa: F401
    except ImportError as error:
        remedy = (
            "Source your ROS 2 install, from a virtual environment made with "
            "--system-site-packages; or, with no ROS, `pip install 'treebot[ros]'`."
        )
        if ".so" in str(error) and "_ROS_WHEELS_BOOTSTRAP_COMPLETE" in os.environ:
            remedy = "If another Python started this one, unset _ROS_WHEELS_BOOTSTRAP_COMPLETE."
        cause = str(error).partition("\n")[0]
        raise DeviceError(f"ROS 2 needs rclpy, which cannot load ({cause}). {remedy}") from None


class Session:
    """A node in a context of its own, which leaves signals and any other rclpy user alone."""

    def __init__(self, name: str) -> None:
        require_rclpy()
        from rclpy.callback_groups import ReentrantCallbackGroup
        from rclpy.context import Context
        from rclpy.executors import SingleThreadedExecutor

        self._context = Context()
        self._nodes: list[Any] = []
        try:
            passed_on = ros_arguments().for_rcl
            arguments = ["--ros-args", *passed_on] if passed_on else []
            self._context.init(args=arguments, initialize_logging=False)
            self.executor = SingleThreadedExecutor(context=self._context)
            self.node = self.add_node(name, start_parameter_services=False)
        except RuntimeError as error:
            cause = str(error).partition(", at ")[0]
            remedy = "Check ROS_DOMAIN_ID (0 to 232) and RMW_IMPLEMENTATION."
            raise DeviceError(f"cannot join the ROS graph: {cause}. {remedy}") from None
        self.polled = ReentrantCallbackGroup()
        """For subscriptions that are read directly, and that the executor must leave alone."""
        self.polled.can_execute = lambda entity: False

    def add_node(self, name: str, **options: Any) -> Any:
        from rclpy.node import Node

        node = Node(name, context=self._context, enable_rosout=False, **options)
        self._nodes.append(node)
        self.executor.add_node(node)
        return node

    def drain(self, most: int = 100) -> None:
        """Run the callbacks that are ready, without waiting."""
        from rclpy.executors import TimeoutException

        for _ in range(most):
            try:
                task, _, _ = self.executor.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                return
            task()
            if task.exception() is not None:
                raise task.exception()

    def close(self) -> None:
        self.executor.shutdown(timeout_sec=1.0)
        for node in self._nodes:
            node.destroy_node()
        self._context.try_shutdown()


def qos_profile(qos: Qos, *, reliable: bool, depth: int) -> Any:
    """rclpy's form of `qos`, with these defaults."""
    from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

    if qos.reliability != "default":
        reliable = qos.reliability == "reliable"
    elif qos.durability == "transient_local":
        reliable = True  # or the kept message may never come
    return QoSProfile(
        depth=qos.depth or depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy[qos.durability.upper()],
    )
