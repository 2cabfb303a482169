"""One field of any message, as a flag or a number."""

from typing import Annotated, Any, Generic

from pydantic import Field

from treebot.units import Number

from ..frames import get_pose
from ..messages import FieldPath, build
from ..settings import Topic
from ..sides import DeviceTopics
from ..topics import E, Publisher, Subscriber


class FieldTopic(Topic):
    field: str = "data"


class FlagTopic(FieldTopic):
    equals: bool | int | str | Annotated[list[int], Field(min_length=1)] | None = Field(
        default=None, description="a value, or any of several; else any value but zero"
    )
    invert: bool = False
    initial: bool | None = Field(default=None, description="for a topic sent only on a change")
    optional: bool = Field(default=False, description="off, with a warning, if it is not published")
    remedy: str = Field(default="", description="for that warning")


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


def place_in(message: Any, frame: str) -> list[float] | None:
    """That of a stamped pose or point, as RViz's tools send them. Raises ValueError."""
    if not (hasattr(message, "pose") or hasattr(message, "point")):
        return None
    given = message.header.frame_id.lstrip("/") if hasattr(message, "header") else ""
    if given not in ("", frame):
        raise ValueError(f"it is in the frame '{given}'. Send it in '{frame}'.")
    if hasattr(message, "point"):
        return [message.point.x, message.point.y]
    return list(get_pose(message))


class Flag(Generic[E]):
    """A field that is on or off. Through `[*]`, it is on if any item is."""

    def __init__(
        self, side: DeviceTopics, cls: type[E], given: FlagTopic, default: str, depth: int = 1
    ) -> None:
        self.end = side.end(cls, given, default, ["std_msgs/Bool"], any_type=True, depth=depth)
        self._known: float | None = None
        self._given = given
        holds = "text" if isinstance(given.equals, str) else "number"
        self._path = field_path(side, self.end.cls, given, holds)
        if isinstance(self.end, Subscriber):
            self.end.sporadic = given.initial is not None
            if given.optional:
                self.end.needed = False
                self.end.lack = f"it is taken to be off, whatever happens. {given.remedy}".rstrip()

    def heard(self: "Flag[Subscriber]", now: float) -> float | None:
        """When it was last known. One that is sent only on a change is known while published."""
        inlet = self.end
        if (inlet.time is None and self._given.optional) or (inlet.sporadic and inlet.published()):
            self._known = now
        elif inlet.time is not None:
            self._known = inlet.time if self._known is None else max(self._known, inlet.time)
        return self._known

    def get(self: "Flag[Subscriber]") -> bool | None:
        return self._given.initial if self.end.time is None else self.shown_by(self.end.message)

    def shown_by(self, message: Any) -> bool:
        given, found = self._given, self._path.get(message)
        values = found if self._path.many else [found]
        if given.equals is None:
            return given.invert != any(values)
        wanted = given.equals if isinstance(given.equals, list) else [given.equals]
        return given.invert != any(value in wanted for value in values)

    def send(self: "Flag[Publisher]", on: bool) -> None:
        equals = self._given.equals
        others = equals if isinstance(equals, list) else []
        equals = equals[0] if isinstance(equals, list) else equals
        if on != self._given.invert:
            data = self._path.nest(1 if equals is None else equals)
        else:
            off = max(others) + 1 if others else _other_than(equals)
            data = {} if self._path.many else self._path.nest(off)
        self.end.send(build(self.end.cls, data))


def _other_than(value: bool | int | str | None) -> int | str:
    if isinstance(value, str):
        return "" if value else "off"
    return int(value == 0)
