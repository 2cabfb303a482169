"""py_trees_ros' behaviours by name in a tree file, as in `py_trees_ros.battery.ToBlackboard`.

Their constructors take Python objects, which a tree file gives as text and mappings.
"""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Mapping
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import ClearingPolicy
from pydantic import ValidationError

from treebot.errors import DeviceError, suggest

from .messages import build, interface
from .session import qos_profile, require_rclpy
from .settings import Qos

_OPERATORS = {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}


def behaviours() -> dict[str, Callable[..., Behaviour]]:
    """For each full name, what makes that behaviour from arguments as a tree file gives them."""
    require_rclpy()
    try:
        import py_trees_ros
    except ImportError as error:
        raise DeviceError(
            f"the tree names a behaviour of py_trees_ros, which cannot load ({error}). "
            "Install ros-$ROS_DISTRO-py-trees-ros, and source ROS."
        ) from None
    return {
        f"{module.__name__}.{name}": _maker(f"{module.__name__}.{name}", cls)
        for _, module in inspect.getmembers(py_trees_ros, inspect.ismodule)
        for name, cls in inspect.getmembers(module, inspect.isclass)
        if issubclass(cls, Behaviour) and not inspect.isabstract(cls)
    }


def _maker(name: str, cls: Any) -> Callable[..., Behaviour]:
    def make(**given: Any) -> Behaviour:
        for key in _READERS:
            if key in given and given[key] is not takes[key].default:
                try:
                    given[key] = _READERS[key](given[key], given)
                except ValueError as error:
                    raise ValueError(f"{key}: {error}") from None
        made: Behaviour = cls(**given)
        return made

    takes = inspect.signature(cls).parameters
    untyped = [each.replace(annotation=each.empty) for each in takes.values()]
    make.__signature__ = inspect.Signature(untyped)  # type: ignore[attr-defined]
    make.__name__, make.__doc__, make.__annotations__ = name, cls.__doc__, {}
    return make


def _qos(value: Any) -> Any:
    """A depth, or the mapping that a profile's `qos` takes."""
    try:
        qos = Qos.model_validate(value if isinstance(value, Mapping) else {"depth": value})
    except ValidationError:
        example = "{reliability: best_effort, durability: transient_local, depth: 1}"
        raise ValueError(f"{value} will not do. Give a depth, or some of {example}.") from None
    return qos_profile(qos, reliable=True, depth=10)


def _choice(value: Any, among: Mapping[str, Any]) -> Any:
    if any(value is each for each in among.values()):  # a port reads an enum's name itself
        return value
    names = {name.lower(): each for name, each in among.items()}
    if str(value).lower() not in names:
        raise ValueError(f"there is no '{value}'. {suggest(str(value), names)}")
    return names[str(value).lower()]


_READERS: Mapping[str, Callable[[Any, dict[str, Any]], Any]] = {
    "topic_type": lambda value, _: interface(str(value)),
    "action_type": lambda value, _: interface(str(value), "action"),
    "service_type": lambda value, _: interface(str(value), "srv"),
    "action_goal": lambda value, given: build(given["action_type"].Goal, value),
    "service_request": lambda value, given: build(given["service_type"].Request, value),
    "qos_profile": lambda value, _: _qos(value),
    "clearing_policy": lambda value, _: _choice(value, ClearingPolicy.__members__),
    "comparison_operator": lambda value, _: _choice(value, _OPERATORS),
}
"""In this order, since a goal is read by its action's type."""
