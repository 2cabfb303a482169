"""The two sides of a device's topics: treebot's driver, and the bridge's, which plays the robot.

Each module of `devices` defines both for the device kind of its name, from the same settings.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar, Generic

from pydantic import Field

from treebot.backend import Link
from treebot.devices import C, Driver, R
from treebot.errors import DeviceError, InputError, Place, Problem
from treebot.files.document import place_of
from treebot.files.model import Model
from treebot.plugins import Catalogue
from treebot.units import Hertz

from .clock import EPSILON, Clock
from .frames import get_time, set_time
from .messages import full_name
from .session import Session
from .settings import Topic, namespace_of, resolve, token
from .topics import E, Endpoint, Publisher, Subscriber


class SensorSettings(Model):
    rate: Hertz | None = Field(default=None, gt=0, description="of the bridge; else every tick")


class DeviceTopics:
    Settings: ClassVar[type[Model]]
    """What a profile may give under `backends: ros2: devices:`."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.spec: Any = link.spec
        self.settings: Any = link.settings(self.Settings)
        self.namespace = namespace_of(link.setup, link.robot)
        self.name = token(link.name)
        self.ends: list[Endpoint] = []
        self.wire()

    def wire(self) -> None:
        """Declare the topics, with `end`."""

    def end(
        self,
        cls: type[E],
        given: Topic,
        default: str,
        types: Sequence[str],
        *,
        any_type: bool = False,
        depth: int = 1,
    ) -> E:
        """One end of the topic `given`, whose type is the first of `types` unless it says."""
        try:
            type_name = full_name(given.type or types[0])
            if not any_type and type_name not in map(full_name, types):
                cause = f"a {self.spec.kind} cannot use {type_name} here"
                raise ValueError(f"{cause}. Choose from: {', '.join(types)}.")
            topic = resolve(self.namespace, given.topic or default)
            end = cls(topic, type_name, given.qos, depth=depth)
        except ValueError as error:
            raise self.refusal(error, given, "type") from None
        self.ends.append(end)
        return end

    def refusal(self, error: ValueError, given: Model, key: str) -> InputError:
        """`error`, blamed on the line of one key in a part of the settings."""
        return InputError(Problem.of(self._place(given, key), f"{self.link.name}: {error}"))

    def _place(self, given: Model, key: str) -> Place | None:
        for name, value in self.settings:
            for index, item in enumerate(value if isinstance(value, (list, tuple)) else [value]):
                if item is given:
                    return place_of(self.link.wiring, [name, index, key])
        return place_of(self.link.wiring, [key])

    def join(self, session: Session) -> None:
        for end in self.ends:
            end.open(session)


class RosDriver(DeviceTopics, Driver[R, C]):
    def __init__(self, link: Link, clock: Clock) -> None:
        self.clock = clock
        self.trouble = ""
        """Why the back end gave up waiting for it."""
        self._reading: R | None = None
        self._fresh = False
        super().__init__(link)
        self._inlets = [end for end in self.ends if isinstance(end, Subscriber)]
        topics = [inlet.topic for inlet in self._inlets]
        self.source = ", ".join(topics) if len(topics) < 4 else f"{topics[0]} to {topics[-1]}"

    def new_ros_session(self, name: str) -> Session:
        """A node for the tree's own py_trees behaviours, which the caller closes."""
        return Session(name)

    def take(self, now: float) -> bool:
        """Take the messages that have arrived. Whether there is news for `decode`."""
        return sum(inlet.poll(now) for inlet in self._inlets) > 0

    def decode(self) -> R | None:
        """The reading that the messages give. Raises ValueError where they make no sense."""
        return None

    def time_of(self, inlet: Subscriber) -> float:
        """When the newest message was measured: by its stamp, unless the clocks disagree."""
        assert inlet.time is not None
        delay = self.clock.stamp(inlet.time) - get_time(inlet.message.header.stamp)
        return inlet.time - delay if EPSILON < delay < self.spec.timeout / 3 else inlet.time

    def poll(self, now: float) -> None:
        """Called between ticks, whether or not a leaf reads the device."""
        try:
            self._fresh |= self.take(now)
        except ValueError as error:
            raise self._garbled(error) from None

    def unready(self) -> list[str]:
        """What it is still waiting for, with the cause."""
        return [end.diagnosis() for end in self.ends if end.needed and not end.ready()]

    def ready(self) -> bool:
        return all(end.ready() for end in self.ends if end.needed)

    def open(self) -> None:
        if self.trouble:
            raise DeviceError(self.trouble)
        self.read()

    def read(self) -> R | None:
        self.poll(self.link.now())
        if self._fresh:
            try:
                self._reading, self._fresh = self.decode(), False
            except ValueError as error:
                raise self._garbled(error) from None
        return self._reading

    def _garbled(self, error: ValueError) -> DeviceError:
        return DeviceError(f"{self.link.name} ({self.source}): {error}")


class BridgedDevice(DeviceTopics, Generic[R, C]):
    """Publishes a simulated device's readings, and passes commands on to it."""

    def __init__(self, link: Link, device: Driver[R, C]) -> None:
        self.device = device
        self._published: float | None = None
        self._due = 0.0
        super().__init__(link)
        self._outlets = [end for end in self.ends if isinstance(end, Publisher)]

    def publish(self, reading: R) -> None:
        """Send a reading."""

    def obey(self, now: float) -> None:
        """Pass on the commands that have arrived."""

    def serve(self, now: float, *, repeat: bool = False) -> None:
        """Publish a new reading, if one is due and anyone listens; or `repeat` the last."""
        if (repeat or now >= self._due - EPSILON) and any(map(Publisher.ready, self._outlets)):
            reading = self.device.read()
            if reading is not None and (repeat or reading.time != self._published):
                rate = getattr(self.settings, "rate", None)
                self._published, self._due = reading.time, now + (1 / rate if rate else 0.0)
                self.publish(reading)

    def stamped(self, outlet: Publisher, time: float, frame: str) -> Any:
        """The outlet's message, with its header filled in if it has one."""
        if header := getattr(outlet.message, "header", None):
            set_time(header.stamp, time)
            header.frame_id = frame
        return outlet.message


_DEVICES = f"{__package__}.devices"
ROS_DRIVERS: Catalogue[RosDriver[Any, Any]] = Catalogue("ROS device", RosDriver, package=_DEVICES)
BRIDGED_DEVICES: Catalogue[BridgedDevice[Any, Any]] = Catalogue(
    "ROS device", BridgedDevice, package=_DEVICES
)
