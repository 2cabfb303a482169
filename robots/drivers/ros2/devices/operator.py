"""An operator's events: lines of text on one topic, and a topic of its own for any event."""

import logging
from collections import deque
from typing import Any

from pydantic import Field, model_validator

from treebot.devices.operator import BACKLOG, Event, Events
from treebot.errors import InputError
from treebot.files.document import parse, plain
from treebot.runtime._inputs import EventName

from ..messages import FieldPath
from ..settings import Qos, Topic
from ..sides import BridgedDevice, RosDriver
from ..topics import Subscriber
from ._fields import place_in

logger = logging.getLogger("treebot")

MOST_CHARACTERS = 4096
RELIABLE = Qos.model_construct(reliability="reliable")
"""An event is sent once, and so must not be lost."""


class EventTopic(Topic):
    pressed: str | None = Field(default=None, description="a field that is on while it is pressed")
    value: str | None = Field(default=None, description="the field that is the event's value")

    @model_validator(mode="after")
    def _one_field(self) -> "EventTopic":
        if self.pressed and self.value:
            raise ValueError("a button has no value. Give `pressed` or `value`.")
        return self


class OperatorSettings(Topic):
    qos: Qos = RELIABLE
    frame: str = Field(default="map", description="in which a pose or a point must be")
    events: dict[str, EventTopic] = Field(default={}, description="those with a topic of their own")

    @model_validator(mode="after")
    def _valid_names(self) -> "OperatorSettings":
        for name in self.events:
            EventName(name)
        return self


class _Source:
    """The topic of one event."""

    def __init__(self, driver: "RosOperator", name: str, given: EventTopic) -> None:
        default = name.replace("-", "_")
        self.inlet = driver.listen(given, default, "std_msgs/Empty", any_type=True)
        self._name, self._frame, self._down = name, driver.settings.frame, False
        plain_bool = self.inlet.type_name == "std_msgs/msg/Bool" and not given.value
        pressed = given.pressed or ("data" if plain_bool else None)
        if not pressed and given.qos.reliability == "default":  # a button's state keeps coming
            self.inlet.qos = given.qos.model_copy(update={"reliability": "reliable"})
        try:
            self._pressed = FieldPath(self.inlet.cls, pressed) if pressed else None
            self._value = FieldPath(self.inlet.cls, given.value) if given.value else None
            if self._pressed and (self._pressed.holds != "number" or self._pressed.many):
                raise ValueError(f"the field '{pressed}' is no single number. Name one that is.")
        except ValueError as error:
            raise driver.refusal(error, given, "pressed" if pressed else "value") from None

    def event(self, message: Any) -> Event | None:
        if self._pressed:
            was_down, self._down = self._down, bool(self._pressed.get(message))
            return Event(self._name) if self._down and not was_down else None
        value = self._value.get(message) if self._value else place_in(message, self._frame)
        return Event(self._name, value)


class RosOperator(RosDriver[Events, None]):
    """It waits for no publisher. A message that makes no sense is dropped, with a warning."""

    Settings = OperatorSettings

    def wire(self) -> None:
        self._arrived: deque[Event] = deque(maxlen=BACKLOG)
        text = self.listen(self.settings, self.name, "std_msgs/String", any_type=False)
        sources = [_Source(self, *each) for each in self.settings.events.items()]
        self._readers = [(text, _from_text), *((each.inlet, each.event) for each in sources)]

    def listen(self, given: Topic, default: str, type_name: str, *, any_type: bool) -> Subscriber:
        inlet = self.end(Subscriber, given, default, [type_name], any_type=any_type, depth=BACKLOG)
        inlet.needed = inlet.awaited = False
        return inlet

    def take(self, now: float) -> bool:
        for inlet, event_of in self._readers:
            for message in inlet.drain(now):
                try:
                    if event := event_of(message):
                        self._arrived.append(event)
                except ValueError as error:
                    logger.warning("a message on %s was ignored: %s", inlet.topic, error)
        return False

    def stamps(self) -> list[float]:
        """None, since an operator's computer says nothing of the robot's clock."""
        return []

    def read(self) -> Events:
        now = self.link.now()
        self.poll(now)
        events = tuple(self._arrived)
        self._arrived.clear()
        return Events(now, events)


def _from_text(message: Any) -> Event:
    """`call`, or a name and then a value in YAML: `call [1, 2]`."""
    if len(message.data) > MOST_CHARACTERS:
        raise ValueError(f"it is over {MOST_CHARACTERS} characters long.")
    name, *rest = message.data.split(maxsplit=1) or [""]
    try:
        return Event(str(EventName(name)), plain(parse(rest[0], "its value")) if rest else None)
    except InputError as error:
        raise ValueError(str(error)) from None


class BridgedOperator(BridgedDevice[Events, None]):
    """Events go from the operator to the run, and never through the bridge."""

    Settings = OperatorSettings
