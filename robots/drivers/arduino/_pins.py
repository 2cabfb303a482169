"""The devices on a board's digital and analogue pins."""

import math
import re
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from treebot.backend import Link
from treebot.devices import C, Driver, R, Reading
from treebot.devices.battery import BatteryState
from treebot.devices.led import ColouredLight, LedSpec, Light
from treebot.devices.number import NumberReading
from treebot.devices.ranges import RangesSpec, Scan
from treebot.devices.switch import SwitchState
from treebot.errors import DeviceError, InputError
from treebot.files.document import place_of
from treebot.files.model import Model
from treebot.units import Metres, Number

from ..serial import Message
from ._connection import PING_TIMEOUT, Connection, Request

_ADC_STEPS = 1024
_A0 = 14
"""The digital number of A0 on an Uno or a Nano."""


def _channel(name: Any) -> Any:
    return int(name[1:]) if isinstance(name, str) and re.fullmatch(r"[aA]\d+", name) else name


_Digital = Annotated[int, Field(ge=0, le=69)]  # a Mega has the most
_Analogue = Annotated[int, BeforeValidator(_channel), Field(ge=0, le=15)]


class PinDriver(Driver[R, C]):
    def __init__(self, link: Link, connection: Connection) -> None:
        self._link, self._connection = link, connection
        self._latest: R | None = None
        self._configure()

    def _configure(self) -> None:
        """Read the settings, and claim the pins."""
        raise NotImplementedError

    def read(self) -> R | None:
        return self._latest

    def _refusal(self, key: str, cause: str, remedy: str) -> InputError:
        wiring = self._link.wiring
        return InputError.at(place_of(wiring, [key], wiring.place), cause, remedy)

    def _claim(self, key: str, pins: list[int], *, analogue: bool = False) -> None:
        """Even to read a motor's pin turns its PWM off. Devices may share an analogue input."""
        names = [f"A{pin}" if analogue else str(pin) for pin in pins]
        self.source = f"pin{'s' * (len(pins) > 1)} {', '.join(names)}"
        user = "an analogue input" if analogue else self._link.name
        for pin, name in zip(pins, names, strict=True):
            number = pin + _A0 * analogue
            if number in self._connection.settings.reserved_pins:
                cause = f"the firmware uses pin {name} for its serial port, encoders or motors"
                remedy = "Choose another, or set `reserved_pins` to those of your build."
                raise self._refusal(key, cause, remedy)
            if (owner := self._connection.pins.setdefault(number, user)) != user:
                raise self._refusal(key, f"pin {name} is taken by {owner}", "Choose another.")

    def _require_count(self, pins: list[int], count: int, noun: str) -> None:
        if len(pins) != count or len(set(pins)) != count:
            cause = f"{self._link.name} needs a pin of its own for each {noun}, and has {count}"
            raise self._refusal("pins", cause, "List them in order.")

    def _poll(self, *requests: Request) -> None:
        self._connection.polls.append(lambda: list(requests))

    def _volts(self, reply: Message) -> float:
        return int(reply.data) / _ADC_STEPS * self._connection.settings.reference


class SwitchSettings(Model):
    pin: _Digital
    active: Literal["low", "high"] = Field(default="low", description="the level when it is on")
    pull_up: bool | None = Field(default=None, description="by default, if it is active low")


class ArduinoSwitch(PinDriver[SwitchState, None]):
    def _configure(self) -> None:
        self._settings = self._link.settings(SwitchSettings)
        self._claim("pin", [self._settings.pin])

    def open(self) -> None:
        pin, pull_up = self._settings.pin, self._settings.pull_up
        pull_up = self._settings.active == "low" if pull_up is None else pull_up
        self._connection.ask(f"c {pin} 0", f"w {pin} {pull_up:d}")
        self._poll(Request(f"d {pin}", self._take))

    def _take(self, reply: Message) -> None:
        high = bool(int(reply.data))
        self._latest = SwitchState(reply.time, high == (self._settings.active == "high"))


class NumberSettings(Model):
    pin: _Analogue
    scale: Number = Field(default=1.0, description="what one volt at the pin stands for")
    offset: Number = 0.0


class AnalogueDriver(PinDriver[R, None]):
    def _configure(self) -> None:
        self._settings = self._link.settings(NumberSettings)
        self._claim("pin", [self._settings.pin], analogue=True)

    def open(self) -> None:
        self._poll(Request(f"a {self._settings.pin}", self._take))

    def _take(self, reply: Message) -> None:
        value = self._volts(reply) * self._settings.scale + self._settings.offset
        self._latest = self._reading(reply.time, value)

    def _reading(self, time: float, value: float) -> R:
        raise NotImplementedError


class ArduinoNumber(AnalogueDriver[NumberReading]):
    def _reading(self, time: float, value: float) -> NumberReading:
        return NumberReading(time, value)


class ArduinoBattery(AnalogueDriver[BatteryState]):
    def _reading(self, time: float, value: float) -> BatteryState:
        return BatteryState(time, voltage=value)


class LedSettings(Model):
    pins: list[_Digital]
    active: Literal["low", "high"] = Field(default="high", description="the level that lights it")


class ArduinoLed(PinDriver[Reading, Light | ColouredLight]):
    def _configure(self) -> None:
        assert isinstance(self._link.spec, LedSpec)
        self._settings = self._link.settings(LedSettings)
        self._require_count(self._settings.pins, self._link.spec.count, "light")
        self._claim("pins", self._settings.pins)
        self._unsent: dict[int, bool] = {}

    def open(self) -> None:
        for pin in self._settings.pins:
            self._connection.ask(self._command(pin, False), f"c {pin} 1")
        self._connection.polls.append(self._changes)

    def write(self, command: Light | ColouredLight) -> None:
        self._unsent[self._settings.pins[command.number]] = command.on

    def close(self) -> None:
        if self._unsent:  # from the last tick
            self._connection.ask(*(request.command for request in self._changes()))

    def _changes(self) -> list[Request]:
        changes, self._unsent = self._unsent, {}
        return [Request(self._command(pin, on)) for pin, on in changes.items()]

    def _command(self, pin: int, on: bool) -> str:
        return f"w {pin} {on == (self._settings.active == 'high'):d}"


class BeamsDriver(PinDriver[Scan, None]):
    """A pin for each beam. A scan is as old as its oldest beam."""

    def _claim_beams(self, pins: list[int], *, analogue: bool) -> None:
        assert isinstance(self._link.spec, RangesSpec)
        spec = self._spec = self._link.spec
        self._require_count(pins, len(spec.beams), "beam")
        self._claim("pins", pins, analogue=analogue)
        self._beams = spec.layout()
        self._times, self._distances = np.full(len(pins), -math.inf), np.full(len(pins), math.nan)

    def _note(self, beam: int, time: float, distance: float) -> None:
        spec = self._spec
        self._times[beam] = time
        self._distances[beam] = (
            math.inf if distance >= spec.max_range else np.maximum(distance, spec.min_range)
        )
        if math.isfinite(oldest := float(self._times.min())):
            self._latest = Scan(oldest, self._distances.copy(), self._beams)


class PingSettings(Model):
    pins: list[_Digital]


class ArduinoPing(BeamsDriver):
    def _configure(self) -> None:
        self._pins = self._link.settings(PingSettings).pins
        self._claim_beams(self._pins, analogue=False)

    def open(self) -> None:
        """Try each while the robot stands, since a silent one holds up the PID and any stop."""
        for pin in self._pins:
            if self._connection.ask(f"p {pin}", timeout=PING_TIMEOUT) == [b"0"]:
                raise DeviceError(
                    f"no pulse comes from the Ping on pin {pin}, which would halt the firmware "
                    "at each reading. Check its wiring, and `pins`."
                )
        for beam, pin in enumerate(self._pins):
            self._connection.pings.append(Request(f"p {pin}", partial(self._take, beam)))

    def _take(self, beam: int, reply: Message) -> None:
        centimetres = int(reply.data)  # rounded down, and 0 where there was no proper pulse
        self._note(beam, reply.time, (centimetres + 0.5) / 100 if centimetres else math.nan)


class InfraredSettings(Model):
    pins: list[_Analogue]
    curve: list[tuple[Metres, Number]] = Field(
        min_length=2, description="distances, from near to far, each with its volts"
    )

    @field_validator("curve")
    @classmethod
    def _falls(cls, curve: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if not all(0 < near[0] < far[0] and near[1] > far[1] for near, far in pairwise(curve)):
            raise ValueError("the volts must fall as the distance grows. List [distance, volts].")
        return curve


class ArduinoInfrared(BeamsDriver):
    def _configure(self) -> None:
        self._settings = self._link.settings(InfraredSettings)
        self._claim_beams(self._settings.pins, analogue=True)
        if self._settings.curve[-1][0] < self._spec.max_range:
            cause = "the curve ends short of `max_range`, so what lies between would go unseen"
            raise self._refusal("curve", cause, "Extend it, or lower `max_range`.")

    def open(self) -> None:
        for beam, pin in enumerate(self._settings.pins):
            self._poll(Request(f"a {pin}", partial(self._take, beam)))

    def _take(self, beam: int, reply: Message) -> None:
        """A triangulating sensor's volts are nearly linear in the inverse of the distance."""
        distances, volts = np.array(self._settings.curve[::-1]).T
        nearness = float(np.interp(self._volts(reply), volts, 1 / distances, left=0.0))
        self._note(beam, reply.time, 1 / nearness if nearness else math.inf)
