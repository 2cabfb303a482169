"""What follows `--ros-args` on the command line: remappings, a namespace and `use_sim_time`."""

import os
import shlex
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from treebot.errors import InputError, Place
from treebot.files.document import load_mapping

VARIABLE = "TREEBOT_ROS_ARGS"
"""Holds the arguments, so that a Python program or a service can give them too."""
_FOR_RCL = ("-e", "--enclave", "--log-level", "--log-config-file", "--log-file-name")
_LOG_SWITCHES = [
    f"--{verb}-{output}-logs"
    for verb in ("enable", "disable")
    for output in ("rosout", "stdout", "external-lib")
]


@dataclass
class RosArguments:
    """Names are remapped here and not by rcl, so that errors and actions have the final name."""

    namespace: str | None = None
    node: str | None = None
    use_sim_time: bool | None = None
    remappings: list[tuple[str, str]] = field(default_factory=list)
    for_rcl: list[str] = field(default_factory=list)


def ros_arguments() -> RosArguments:
    """Those of this process. Raises InputError for any that treebot cannot honour."""
    return _parse(os.environ.get(VARIABLE, ""))


@lru_cache(maxsize=1)
def _parse(text: str) -> RosArguments:
    found = RosArguments()
    try:
        words = [word for word in shlex.split(text) if word not in ("--ros-args", "--")]
        while words:
            flag = words.pop(0)
            if flag in _LOG_SWITCHES:
                continue
            if flag not in ("-r", "--remap", "-p", "--param", "--params-file", *_FOR_RCL):
                raise ValueError(f"unknown argument '{flag}'")
            if not words:
                raise ValueError(f"{flag} has no value")
            _take(found, flag, words.pop(0))
    except ValueError as error:
        remedy = "Give -r FROM:=TO, -r __ns:=/NAME, -r __node:=NAME or -p use_sim_time:=true."
        raise InputError.at(Place("--ros-args"), str(error).rstrip("."), remedy) from None
    return found


def _take(found: RosArguments, flag: str, value: str) -> None:
    from .settings import ros_name

    if flag in _FOR_RCL:
        found.for_rcl += [flag, value]
        return
    if flag == "--params-file":
        for name, setting in _parameters(load_mapping(Path(value))):
            _set(found, name, str(setting))
        return
    name, separator, target = value.partition(":=")
    if not separator:
        raise ValueError(f"'{value}' has no :=")
    name = name.removeprefix("rostopic://").removeprefix("rosservice://")
    if ":" in name:
        raise ValueError(f"'{value}' is for one node, but treebot's names serve all its nodes")
    if flag in ("-p", "--param"):
        _set(found, name, target)
    elif name == "__ns":
        found.namespace = target.strip("/") and ros_name(target.strip("/"))
    elif name in ("__node", "__name"):
        found.node = target
    else:
        found.remappings.append((ros_name(name), ros_name(target)))


def _parameters(data: Any) -> list[tuple[str, Any]]:
    if not isinstance(data, dict):
        return []
    if isinstance(own := data.get("ros__parameters"), dict):
        return list(own.items())
    return [parameter for child in data.values() for parameter in _parameters(child)]


def _set(found: RosArguments, name: str, value: str) -> None:
    if name != "use_sim_time":
        raise ValueError(f"no parameter '{name}'; a tree's params are given with --set")
    if value.lower() not in ("true", "false"):
        raise ValueError(f"use_sim_time is true or false, not '{value}'")
    found.use_sim_time = value.lower() == "true"
