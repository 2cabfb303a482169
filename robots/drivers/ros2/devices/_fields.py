"""One field of any message, as a flag or a number."""

from typing import Any, Generic

from pydantic import Field

from treebot.units import Number

from ..messages import FieldPath, build
from ..settings import Topic
from ..sides import DeviceTopics
from ..topics import E, Publisher, Subscriber


class FieldTopic(Topic):
    field: str = "data"


class FlagTopic(FieldTopic):
    equals: bool | int | str | None = Field(default=None, description="else any value but zero")
    invert: bool = False
    initial: bool | None = Field(default=None, description="for a topic sent only on a change")


class NumberTopic(FieldTopic):
    scale: Number = 1.0
    offset: Number = 0.0


def field_path(side: DeviceTopics, cls: Any, given: FieldTopic, *holds: str) -> FieldPath:
    """The path to the field that `given` names, which must hold one of `holds`."""
    try:
        path = FieldPath(cls, given.field)
        if path.holds not in holds:
            wanted = " or ".join(holds)
            raise ValueError(f"the field '{given.field}' is no single {wanted}. Name one that is.")
    except ValueError as error:
        raise side.refusal(error, given, "field") from None
    return path


class Flag(Generic[E]):
    """A field that is on or off. Through `[*]`, it is on if any item is."""

    def __init__(self, side: DeviceTopics, cls: type[E], given: FlagTopic, default: str) -> None:
        self.end = side.end(cls, given, default, ["std_msgs/Bool"], any_type=True)
        self._given = given
        holds = "text" if isinstance(given.equals, str) else "number"
        self._path = field_path(side, self.end.cls, given, holds)
        if isinstance(self.end, Subscriber):
            self.end.sporadic = given.initial is not None

    def get(self: "Flag[Subscriber]") -> bool | None:
        given = self._given
        if self.end.time is None:
            return given.initial
        found = self._path.get(self.end.message)
        values = found if self._path.many else [found]
        return given.invert != (any(values) if given.equals is None else given.equals in values)

    def send(self: "Flag[Publisher]", on: bool) -> None:
        equals = self._given.equals
        if on != self._given.invert:
            data = self._path.nest(1 if equals is None else equals)
        else:
            data = {} if self._path.many else self._path.nest(_other_than(equals))
        self.end.send(build(self.end.cls, data))


def _other_than(value: bool | int | str | None) -> int | str:
    if isinstance(value, str):
        return "" if value else "off"
    return int(value == 0)
