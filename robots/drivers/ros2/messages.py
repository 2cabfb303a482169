"""ROS messages to and from plain data.

rclpy aborts the whole process when it publishes a field of the wrong type, so `build` checks
every value first. Every function raises ValueError, as "cause. Remedy.", for bad input.
"""

import importlib
import math
import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from treebot.errors import suggest
from treebot.units import describe, to_si

Category = Literal["msg", "srv", "action"]

_TYPE = re.compile(r"([a-z][a-z0-9_]*)/(?:(msg|srv|action)/)?([A-Za-z][A-Za-z0-9]*)")
_EXAMPLES = {
    "msg": "std_msgs/msg/String",
    "srv": "std_srvs/srv/Trigger",
    "action": "nav2_msgs/action/NavigateToPose",
}
_INTEGER = re.compile(r"(u?)int(\d+)")
_FLOAT32_MAX = float(np.finfo(np.float32).max)


def full_name(name: str, category: Category = "msg") -> str:
    """`package/Type` or `package/msg/Type`, as the ROS graph spells it."""
    match = _TYPE.fullmatch(name.strip())
    if match is None or match[2] not in (None, category):
        raise ValueError(f"'{name}' is no {category} type. Write it as in {_EXAMPLES[category]}.")
    return f"{match[1]}/{category}/{match[3]}"


def interface(name: str, category: Category = "msg") -> Any:
    """The class of a message, a service or an action."""
    package, _, title = full_name(name, category).split("/")
    try:
        module = importlib.import_module(f"{package}.{category}")
    except ImportError:
        apt = f"ros-$ROS_DISTRO-{package.replace('_', '-')}"
        raise ValueError(
            f"{package}/{category} is not installed. Install {apt}, or source its workspace."
        ) from None
    if not isinstance(getattr(module, title, None), type):
        known = [each for each in dir(module) if "_" not in each]
        raise ValueError(f"{package} has no {category} '{title}'. {suggest(title, known)}")
    return getattr(module, title)


def plain(value: Any) -> Any:
    """A message, or any part of one, as dicts, lists, numbers and text."""
    if hasattr(value, "SLOT_TYPES"):
        return {name: plain(getattr(value, name)) for name in _slots(type(value))}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, bytes):
        return value[0] if len(value) == 1 else list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def build(cls: Any, data: Any, where: str = "") -> Any:
    """A message of class `cls` with the fields that `data` gives; the rest keep their defaults."""
    if not isinstance(data, Mapping):
        names = ", ".join(_slots(cls)) or "none"
        cause = f"{where or cls.__name__}: expected `field: value` pairs, got {describe(data)}"
        raise ValueError(f"{cause}. Its fields are: {names}.")
    message = cls()
    for name, value in data.items():
        slot = _slot(cls, name)
        setattr(message, name, _convert(slot, value, f"{where}.{name}".lstrip(".")))
    return message


class FieldPath:
    """The way to one part of a message: `pose.position.x`, `ranges[0]` or `detections[*].type`."""

    def __init__(self, cls: Any, path: str) -> None:
        self._steps = [step for step in re.split(r"[.\[\]]", path.strip()) if step]
        slot: Any = None
        for step in self._steps:
            if hasattr(slot, "value_type"):
                if not re.fullmatch(r"\*|-?\d+", step):
                    raise ValueError(f"'{path}' passes through a list. Add [0], or [*] for all.")
                slot = slot.value_type
            elif slot is None or hasattr(slot, "namespaces"):
                slot = _slot(cls if slot is None else _class(slot), step)
            else:
                raise ValueError(f"'{path}' goes on past a plain value. Remove '{step}'.")
        self._slot = slot

    @property
    def many(self) -> bool:
        """Whether it leads to a list of values, through `[*]`."""
        return "*" in self._steps

    @property
    def holds(self) -> Literal["number", "text", "group"]:
        """What it ends at. A boolean is a number."""
        if hasattr(self._slot, "typename"):
            return "number"
        whole = self._slot is None or hasattr(self._slot, "namespaces")
        return "group" if whole or hasattr(self._slot, "value_type") else "text"

    def get(self, message: Any) -> Any:
        """That part of `message` as plain data, or None where a list is too short."""
        return _follow(message, self._steps)

    def nest(self, value: Any) -> Any:
        """The data for `build` that puts `value` in this place."""
        if getattr(self._slot, "typename", "") == "boolean":
            value = bool(value)
        for step in reversed(self._steps):
            value = {step: value} if step.isidentifier() else [value] * (_index(step) + 1)
        return value


def _index(step: str) -> int:
    return max(0, int(step.replace("*", "0")))


def _follow(value: Any, steps: list[str]) -> Any:
    for done, step in enumerate(steps, 1):
        if step == "*":
            return [_follow(item, steps[done:]) for item in value]
        try:
            value = getattr(value, step) if step.isidentifier() else value[int(step)]
        except IndexError:
            return None
    return plain(value)


def _slots(cls: Any) -> dict[str, Any]:
    return dict(zip(cls.get_fields_and_field_types(), cls.SLOT_TYPES, strict=True))


def _slot(cls: Any, name: str) -> Any:
    slots = _slots(cls)
    if name not in slots:
        raise ValueError(f"{cls.__name__} has no field '{name}'. {suggest(name, slots)}")
    return slots[name]


def _class(slot: Any) -> Any:
    return getattr(importlib.import_module(".".join(slot.namespaces)), slot.name)


def _convert(slot: Any, value: Any, where: str) -> Any:
    if hasattr(slot, "namespaces"):
        return build(_class(slot), value._asdict() if hasattr(value, "_asdict") else value, where)
    if hasattr(slot, "value_type"):
        items = _items(slot, value, where)
        return [_convert(slot.value_type, item, f"{where}[{n}]") for n, item in enumerate(items)]
    try:
        return _number(slot.typename, value) if hasattr(slot, "typename") else _text(slot, value)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


def _items(slot: Any, value: Any, where: str) -> list[Any]:
    if not isinstance(value, (list, tuple, np.ndarray)):
        raise ValueError(f"{where}: expected a list, got {describe(value)}")
    if len(value) != getattr(slot, "size", len(value)):
        raise ValueError(f"{where}: expected {slot.size} values, got {len(value)}")
    if len(value) > getattr(slot, "maximum_size", math.inf):
        raise ValueError(f"{where}: expected at most {slot.maximum_size} values, got {len(value)}")
    return list(value.tolist() if isinstance(value, np.ndarray) else value)


def _text(slot: Any, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, (str, int, float)):
        raise ValueError(f"expected text, got {describe(value)}")
    if len(str(value)) > getattr(slot, "maximum_size", math.inf):
        raise ValueError(f"expected at most {slot.maximum_size} characters")
    return str(value).replace("\0", "")


def _number(typename: str, value: Any) -> Any:
    if typename == "boolean":
        if not isinstance(value, (bool, np.bool_)):
            raise ValueError(f"expected true or false, got {describe(value)}")
        return bool(value)
    match = _INTEGER.fullmatch("uint8" if typename in ("octet", "char") else typename)
    if match is None:
        number = float(value) if isinstance(value, float) else to_si(value, None)
        if typename == "float" and _FLOAT32_MAX < abs(number) < math.inf:
            raise ValueError(f"{number} is too large for a float32")
        return number
    whole = value if type(value) is int else to_si(value, None)
    low = 0 if match[1] else -(2 ** (int(match[2]) - 1))
    high = low + 2 ** int(match[2]) - 1
    if whole != int(whole) or not low <= whole <= high:
        raise ValueError(f"expected a whole number from {low} to {high}, got {describe(value)}")
    return bytes([int(whole)]) if typename == "octet" else int(whole)
