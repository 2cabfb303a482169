"""Reading the values that a flag and the same argument of `treebot.run` share."""

from collections.abc import Iterable

from treebot.errors import InputError, Place
from treebot.geometry import Pose
from treebot.units import to_si


def read_start(given: str | Iterable[object]) -> Pose:
    try:
        x, y, yaw = given.split(",") if isinstance(given, str) else given
        return Pose(to_si(x, "m"), to_si(y, "m"), to_si(yaw, "rad"))
    except (ValueError, TypeError):
        remedy = "Write X,Y,YAW, as in 1.5,2,90deg."
        raise InputError.at(Place("--start"), f"cannot read '{given}'", remedy) from None


def read_seconds(given: object, flag: str) -> float:
    try:
        seconds = to_si(given, "s")
    except ValueError as error:
        raise InputError.at(Place(flag), str(error)) from None
    if seconds <= 0:
        raise InputError.at(Place(flag), f"expected more than 0 s, got {given}")
    return seconds
