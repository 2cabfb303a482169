"""The conversation with one Pioneer, and the newest of everything that it has said."""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Literal

from pydantic import Field

from treebot.devices.base import STOP, Odometry, Velocity
from treebot.errors import DeviceError
from treebot.robot._body import Limits
from treebot.units import Seconds

from ..serial import PortSettings
from .handshake import shake_hands
from .models import MODELS, Factors, Identity, factors_of
from .port import Port
from .protocol import Command, command
from .status import Odometer, Status

logger = logging.getLogger("treebot")

HALT = command(Command.VEL, 0) + command(Command.RVEL, 0) + command(Command.STOP)
_SPACING = 0.04
"""The least seconds between velocities. Any faster, and they would queue up at 9600 baud."""
_BRAKING_MARGIN = 1.0
"""Seconds for which closing waits for the wheels, beyond the time that braking should take."""
_FACTORY_BRAKING = 0.3, math.radians(50)
"""The gentlest decelerations that a Pioneer is taken to have when the profile sets none."""


class PioneerSettings(PortSettings):
    baud: int = Field(default=9600, gt=0)
    timeout: Seconds = Field(default=0.5, gt=0, description="silence after which the link is lost")
    connect_timeout: Seconds = Field(default=3.0, gt=0)
    cycle: Seconds = Field(default=0.1, ge=0.001, description="time between status packets")
    clock: Literal["wall", "packets"] = "wall"
    factors: Factors | None = Field(default=None, description="in place of the model's")


class Connection:
    """No thread sends: if the program hangs, the pulses end and the robot's watchdog acts."""

    factors: Factors

    def __init__(
        self, settings: PioneerSettings, now: Callable[[], float], limits: Limits | None = None
    ) -> None:
        self.settings, self._limits = settings, limits
        self.packets = 0
        self.status: Status | None = None
        self.odometry: Odometry | None = None
        self.echoes: dict[int, tuple[float, float]] = {}
        """For each sonar, when it last reported, and its range in metres."""
        self.swept = False
        """Whether any sonar has reported twice, so that all there are have reported once."""
        self._now = now
        self._port: Port | None = None
        self._identity = Identity("", "", "")
        self._odometer: Odometer | None = None
        self._heard = math.inf
        self._commanding = threading.Lock()
        self._wanted, self._sent, self._sent_at = STOP, STOP, -math.inf
        self._remainders = [0.0, 0.0]
        self._pulsed_at = -math.inf
        self._disabled_for = 0

    @property
    def port(self) -> Port:
        if self._port is None:
            raise DeviceError(f"the Pioneer on {self.settings.port} is not connected")
        return self._port

    def open(self) -> None:
        """Connect, and wait for the first status packet."""
        settings = self.settings
        self._port = Port(settings.port, settings.baud, self._now)
        identity = self._identity = shake_hands(self.port, settings.connect_timeout)
        factors = settings.factors or factors_of(identity)
        if factors is None:
            raise DeviceError(
                f"the robot on {settings.port} is a '{identity.model}', whose units are unknown. "
                f"Give `factors` under `backends: pioneer:`. Known: {', '.join(MODELS)}."
            )
        self.factors = factors
        self.port.send(command(Command.OPEN, 1), HALT, *self._ramps(), command(Command.ENABLE, 1))
        # The first packet may take `connect_timeout`, where later ones have only `timeout`.
        self._heard = time.monotonic() + settings.connect_timeout - settings.timeout
        while not self.packets:
            self.listen(settings.cycle)

    def _ramps(self) -> list[bytes]:
        """The commands that set the profile's accelerations. A negative argument sets braking."""
        if self._limits is None:
            return []
        axes = (
            (Command.SETA, self._limits.linear, 1000.0),
            (Command.SETRA, self._limits.angular, math.degrees(1)),
        )
        return [
            command(number, sign * min(0x7FFF, max(1, round(rate * scale))))
            for number, ramp, scale in axes
            for sign, rate in ((1, ramp.up), (-1, ramp.down))
            if math.isfinite(rate)
        ]

    def listen(self, timeout: float = 0.0) -> None:
        """Take in what has come, waiting up to `timeout` seconds. Raises if the link is lost."""
        for arrival, payload in self.port._stamped_payloads(timeout):
            if status := Status.parse(payload):
                self._take(status, arrival)
        if time.monotonic() - self._heard > self.settings.timeout:
            raise self.port.lost(f"no status packet for {self.settings.timeout:g} s")

    def _take(self, status: Status, arrival: float) -> None:
        self._heard = time.monotonic()
        self.packets += 1
        now = arrival if self.settings.clock == "wall" else self._now()
        factors = self.factors
        self._odometer = self._odometer or Odometer(factors, status)
        left, right = (wheel * factors.speed for wheel in status.wheels)
        velocity = Velocity((left + right) / 2, (right - left) / factors.track)
        self.status = status
        self.odometry = Odometry(now, self._odometer.update(status), velocity, status.stalled)
        for index, counts in status.sonar.items():
            self.swept |= index in self.echoes
            self.echoes[index] = now, counts * factors.sonar
        disabled = not (status.enabled or self._identity.model.lower().startswith("pion"))
        self._disabled_for = self._disabled_for + 1 if disabled else 0
        if self._disabled_for == 10:
            logger.warning(
                "the Pioneer's motors are off. Release its stop button, and press MOTORS"
            )

    def drive(self, velocity: Velocity) -> None:
        with self._commanding:
            self._wanted = velocity
        self._send_velocity()

    def stop(self) -> None:
        with self._commanding:
            self._wanted = self._sent = STOP
            if self.packets and self._port:
                self._port.send(HALT)

    def keep_alive(self) -> None:
        """Once a cycle, repeat the velocity, in case noise ate it, and send a pulse."""
        self._send_velocity()
        if self._now() - self._pulsed_at >= self.settings.cycle - 1e-6:
            self._pulsed_at = self._now()
            self.port.send(command(Command.PULSE))

    def _send_velocity(self) -> None:
        with self._commanding:
            wanted, now = self._wanted, self._now()
            if wanted == self._sent:
                spacing = self.settings.cycle
            else:
                spacing = 0.0 if wanted == STOP else _SPACING
            if now - self._sent_at < spacing - 1e-6:
                return
            self._sent, self._sent_at = wanted, now
            speed = self._whole(0, wanted.speed * 1000)
            turn_rate = self._whole(1, math.degrees(wanted.turn_rate))
            self.port.send(command(Command.VEL, speed), command(Command.RVEL, turn_rate))

    def _whole(self, axis: int, rate: float) -> int:
        """Round, and carry the remainder on, so that a slow rate is right on average."""
        owed = rate + self._remainders[axis] if rate else 0.0
        self._remainders[axis] = owed - round(owed)
        return round(owed)

    def close(self) -> None:
        """Stop, see that the wheels have, and leave the robot ready for the next client."""
        if self._port is None:
            return
        try:
            try:
                self._brake()
            finally:
                self._port.send(command(Command.CLOSE, 1))
        except DeviceError as error:
            logger.debug("while closing: %s", error)
        finally:
            self._port.close()
            self._port = None

    def _braking_time(self, velocity: Velocity) -> float:
        limits = self._limits
        stated = (limits.linear.down, limits.angular.down) if limits else (math.inf, math.inf)
        return max(
            abs(rate) / (down if math.isfinite(down) else factory)
            for rate, down, factory in zip(velocity, stated, _FACTORY_BRAKING, strict=True)
        )

    def _brake(self) -> None:
        if self.odometry is None:
            return
        allowed = self._braking_time(self.odometry.velocity) + _BRAKING_MARGIN
        for _ in range(math.ceil(allowed / self.settings.cycle)):
            self.port.send(HALT)
            self.listen()
            self.port.send(command(Command.PULSE))
            before = self.packets
            while self.packets == before:
                self.listen(self.settings.cycle)
            if self.status and not any(self.status.wheels):
                return
        logger.warning("the Pioneer's wheels still turn %.1f s after the order to stop", allowed)
