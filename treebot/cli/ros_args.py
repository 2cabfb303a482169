"""`--ros-args`, which `ros2 run` and launch files add to a command line."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

VARIABLE = "TREEBOT_ROS_ARGS"
"""Holds them for the ROS drivers. A Python program or a service may set it itself."""


@contextmanager
def passing_ros_args(arguments: list[str]) -> Iterator[list[str]]:
    """Gives the command's own arguments: all but those from each `--ros-args` to the next `--`."""
    own, for_ros, inside = [], [], False
    for word in arguments:
        if word == "--ros-args" or (inside and word == "--"):
            inside = word != "--"
        elif inside:
            for_ros.append(word)
        else:
            own.append(word)
    before = os.environ.get(VARIABLE)
    if for_ros:
        os.environ[VARIABLE] = shlex.join(for_ros)
    try:
        yield own
    finally:
        if before is None:
            os.environ.pop(VARIABLE, None)
        else:
            os.environ[VARIABLE] = before
