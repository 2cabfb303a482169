"""What `treebot doctor` says of ROS. Each probe describes what works, or raises DeviceError."""

import os

from .session import Session
from .watcher import require_py_trees_ros


def rclpy() -> str:
    Session("treebot_doctor").close()
    from rclpy.utilities import get_rmw_implementation_identifier

    distribution = os.environ.get("ROS_DISTRO", "no ROS install sourced")
    domain = os.environ.get("ROS_DOMAIN_ID", "0")
    return f"{get_rmw_implementation_identifier()}, domain {domain}, {distribution}"


def py_trees_ros() -> str:
    return f"in {os.path.dirname(require_py_trees_ros().__file__)}"
