"""The two sides of a device's topics: treebot's driver, and the bridge's, which plays the robot.

Each module of `devices` defines both for the device kind of its name, from the same settings.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from typing import Any, ClassVar, Generic

from pydantic import Field

from treebot.backend import Link
from treebot.devices import C, Driver, R
from treebot.errors import DeviceError, InputError, Place, Problem
from treebot.files.document import place_of
from treebot.files.model import Model
from treebot.geometry import Floats
from treebot.runtime._plugins import Catalogue
from treebot.units import Hertz

from .clock import EPSILON, Clock
from .frames import get_time, set_time
from .messages import full_name
from .session import Session
from .settings import Topic, namespace_of, resolve, settings_of, token
from .stamps import Stamps
from .topics import E, Endpoint, Publisher, Subscriber
from .transforms import Transforms

logger = logging.getLogger("treebot")

_TF = "tf", "tf_static"


class SensorSettings(Model):
    rate: Hertz | None = Field(default=None, gt=0, description="of the bridge; else every tick")
    stamps: bool = Field(default=True, description="false to time readings by their arrival")


class RosRobot:
    """What the drivers of one robot share."""

    def __init__(self, link: Link, clock: Clock) -> None:
        self.settings = settings_of(link.setup, link.robot)
        self.stamps = Stamps(clock, self.settings.clock_offset)
        namespace = namespace_of(link.setup, link.robot)
        own, shared = ([resolve(namespace, f"{root}{name}") for name in _TF] for root in ("", "/"))
        self.transforms = Transforms(own[0], own[1], (shared[0], shared[1]))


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
            items = enumerate(value if isinstance(value, (list, tuple)) else [value])
            for index, item in value.items() if isinstance(value, dict) else items:
                if item is given:
                    return place_of(self.link.wiring, [name, index, key])
        return place_of(self.link.wiring, [key])

    def join(self, session: Session) -> None:
        for end in self.ends:
            end.open(session)


class RosDriver(DeviceTopics, Driver[R, C]):
    uses_tf: ClassVar[bool] = False
    holds_run: ClassVar[bool] = False
    """Whether the run stops the base and waits, when a reading that the tree uses is overdue."""

    def __init__(self, link: Link, clock: Clock, robot: RosRobot | None = None) -> None:
        self.clock, self.robot = clock, robot or RosRobot(link, clock)
        self._relied_on = self._opened = False
        self._delay = 0.0
        self._warned: set[str] = set()
        self.trouble = ""
        """Why the back end gave up waiting for it."""
        self._reading: R | None = None
        self._fresh = False
        self._first_news: float | None = None
        super().__init__(link)
        self._inlets = [end for end in self.ends if isinstance(end, Subscriber)]
        if self.spec.startup:
            for inlet in self._inlets:
                inlet.needed = inlet.awaited = False
        topics = list(dict.fromkeys(inlet.topic for inlet in self._inlets if inlet.main))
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

    def join(self, session: Session) -> None:
        super().join(session)
        if self.uses_tf and self.robot.settings.tf:
            self.robot.transforms.open(session)

    def time_of(self, inlet: Subscriber) -> float:
        """When the newest message was measured: by its stamp, less any offset between clocks."""
        assert inlet.time is not None
        if not getattr(self.settings, "stamps", True):
            return inlet.time
        stamps = self.robot.stamps
        time = stamps.time_of(inlet.topic, get_time(inlet.message.header.stamp), inlet.time)
        self._delay = inlet.time - time
        if self._opened:
            stamps.warn_of_offset(inlet.topic)
            if self._delay > self.spec.timeout / 2:
                late = f"its messages on {inlet.topic} arrive {self._delay:.1f} s late"
                self.warn("late", f"{late}. Check the link, and the clocks.")
        return time

    def stamps(self) -> list[float]:
        """Those of the newest messages that keep coming."""
        inlets = [inlet for inlet in self._inlets if inlet.qos.durability == "volatile"]
        headers = [getattr(inlet.message, "header", None) for inlet in inlets]
        return [stamp for header in headers if header and (stamp := get_time(header.stamp))]

    def warn(self, about: str, text: str) -> None:
        """Once in a run."""
        if about not in self._warned:
            self._warned.add(about)
            logger.warning("%s: %s", self.link.name, text)

    def _mount(self, frame: str) -> Floats | None:
        """A sensor's 4×4 pose on the robot, by TF. Where the robot's TF lacks it, that is said."""
        transforms, base = self.robot.transforms, self.robot.settings.base_frame
        mount = transforms.mount(base, frame)
        if mount is None and self._opened and transforms._has_frames() and frame:
            cause = f"{transforms.topic} does not say where '{frame}' is on '{base}'"
            self.warn("unplaced", f"{cause}, so the profile does. Check `base_frame`.")
        return mount

    def diagnose(self) -> str:
        if self._delay > self.spec.timeout / 2:
            return (
                f"Its messages arrive {self._delay:.1f} s after their stamps, too late to act on. "
                "Check the link, and that the robot's computers keep the same time."
            )
        unheard = [each for each in self._inlets if each.main and not each.published()]
        return unheard[0].diagnosis() if unheard else ""

    def age(self, now: float) -> float:
        """That of the last reading that was made."""
        return now - self._reading.time if self._reading else math.inf

    def _timely(self, now: float) -> bool:
        """Whether the reading will still be within its timeout at the next tick."""
        timeout = self.spec.timeout
        return bool(self.age(now) <= max(timeout - 2 * self.link.setup.period, timeout / 2))

    def recovered(self, now: float) -> bool:
        """Whether it has a timely reading, decoding the newest message only if that is needed."""
        if not self._timely(now):
            self._refresh()
        return self._timely(now)

    def overdue(self, now: float) -> bool:
        """Whether the last tick had a timely reading from it, and the next would not."""
        relied_on, self._relied_on = self._relied_on, False
        return relied_on and not self.recovered(now)

    def settled(self) -> bool:
        """Whether its optional topics have come too, so that the start need wait no longer."""
        return all(end.ready() for end in self.ends if end.awaited)

    def poll(self, now: float) -> None:
        """Called between ticks, whether or not a leaf reads the device."""
        try:
            if self.uses_tf:
                self.robot.transforms.poll(now)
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
        self._opened = True
        if self.lack:
            self.warn("lack", self.lack)
        self._refresh()

    @property
    def lack(self) -> str:
        """What it goes without, for want of an optional topic."""
        absent = [end for end in self.ends if end.lack and not end.ready()]
        return " ".join(f"nothing came on {end.topic}, so {end.lack}" for end in absent)

    def read(self) -> R | None:
        now = self.link.now()
        self.poll(now)
        self._refresh()
        self._relied_on = self.holds_run and self._timely(now)
        return self._reading

    def _geometry_due(self) -> bool:
        """Whether a mount or a calibration is on its way, without which a reading may mislead."""
        return False

    def _held_back(self) -> bool:
        """The first reading waits for its geometry, for half the silence that is allowed."""
        if self._reading is not None or not self._geometry_due():
            return False
        now = self.link.now()
        self._first_news = now if self._first_news is None else self._first_news
        return bool(now - self._first_news < max(self.spec.timeout, self.spec.startup) / 2)

    def _refresh(self) -> None:
        if self._fresh and not self._held_back():
            try:
                self._reading, self._fresh = self.decode(), False
            except ValueError as error:
                raise self._garbled(error) from None

    def _garbled(self, error: ValueError) -> DeviceError:
        return DeviceError(f"{self.link.name} ({self.source}): {error}")


class BridgedDevice(DeviceTopics, Generic[R, C]):
    """Publishes a simulated device's readings, and passes commands on to it."""

    def __init__(self, link: Link, device: Driver[R, C]) -> None:
        self.device = device
        self._published: float | None = None
        self._due = 0.0
        self.base_frame = settings_of(link.setup, link.robot).base_frame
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
