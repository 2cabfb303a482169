"""The wheels: speeds out, and odometry from the encoders' counts."""

import math
from typing import Literal

from pydantic import Field

from treebot.backend import Link
from treebot.devices import Driver
from treebot.devices.base import STOP, Odometry, Velocity
from treebot.errors import DeviceError, InputError
from treebot.files.model import Model
from treebot.units import Number

from ..serial import WheelOdometry
from ._connection import HALT, Connection, Request
from ._wheel import FRAME, MAX_ARGUMENT, Gains, Wheel

_SIDES = "left", "right"


class BaseSettings(Model):
    ticks_per_turn: Number = Field(gt=0, description="what the firmware counts in a wheel's turn")
    reversed_motors: list[Literal["left", "right"]] = Field(default=[])
    reversed_encoders: list[Literal["left", "right"]] = Field(default=[])
    swapped: bool = Field(default=False, description="whether the firmware's left is the right")
    pid: Gains | None = Field(default=None, description="in place of the firmware's gains")


class ArduinoBase(Driver[Odometry, Velocity]):
    def __init__(self, link: Link, connection: Connection) -> None:
        self._connection = connection
        settings = self._settings = link.settings(BaseSettings)
        self._odometry = WheelOdometry(link, settings.ticks_per_turn)
        self._wheels = [Wheel(settings.pid or Gains(), settings.ticks_per_turn) for _ in _SIDES]
        self._motor_signs = [-1 if side in settings.reversed_motors else 1 for side in _SIDES]
        self._encoder_signs = [-1 if side in settings.reversed_encoders else 1 for side in _SIDES]
        self._order = slice(None, None, -1 if settings.swapped else 1)
        self._moving = False
        if self._odometry._top_rate * FRAME > MAX_ARGUMENT:
            cause = f"its top speed is over the firmware's {MAX_ARGUMENT} ticks a frame"
            raise InputError.at(link.wiring.place, cause, "Check `ticks_per_turn` and `limits`.")

    def open(self) -> None:
        connection = self._connection
        self.source = connection.port.url
        if self._settings.pid:
            connection.ask(f"u {self._settings.pid.argument}")
        connection.on_counts = self._take_counts
        connection.polls.insert(0, lambda: [Request(self._command())])

    def read(self) -> Odometry | None:
        return self._odometry.latest

    def write(self, command: Velocity) -> None:
        with self._connection.lock:
            if command == STOP:
                if self._moving:
                    self.stop()
                return
            self._moving = True
            for wheel, rate in zip(self._wheels, self._odometry.tick_rates(command), strict=True):
                wheel.wanted = rate * FRAME

    def stop(self) -> None:
        with self._connection.lock:
            self._moving = False
            for wheel in self._wheels:
                wheel.rest()
            self._connection.halt()

    def _command(self) -> str:
        if not self._moving:
            return HALT  # repeated, so that the PID forgets how far the wheels have coasted
        if self._motor_signs != self._encoder_signs:  # the firmware's PID would run away
            letter, values = "o", [wheel.pwm for wheel in self._wheels]
        else:
            letter, values = "m", [round(wheel.target) for wheel in self._wheels]
            if not any(values):  # `m 0 0` would throw away the output that the PID has built up
                values = [int(math.copysign(bool(w.wanted), w.wanted)) for w in self._wheels]
        signed = [sign * value for sign, value in zip(self._motor_signs, values, strict=True)]
        return "{} {} {}".format(letter, *signed[self._order])

    def _take_counts(self, time: float, *counts: int) -> None:
        odometry, before = self._odometry, self._odometry.latest
        left, right = (s * n for s, n in zip(self._encoder_signs, counts[self._order], strict=True))
        odometry.update(time, left, right)
        with self._connection.lock:
            if not (before and self._moving and time > before.time):
                return
            for side, wheel, ticks, rate in zip(
                _SIDES, self._wheels, odometry._last_steps, odometry._rates, strict=True
            ):
                wheel.count(ticks, time - before.time, rate * FRAME)
                if wheel.runs_away:
                    raise DeviceError(
                        f"the {side} wheel gathers speed against its command, so its motor and its "
                        f"encoder disagree. If it turned the wrong way, change `{side}` in the "
                        "base's `reversed_motors`; if the right way, in `reversed_encoders`."
                    )
