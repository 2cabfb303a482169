"""Wheel motors in velocity mode, and the odometry of their encoders."""

import math
from statistics import fmean

from pydantic import Field

from treebot.devices.base import STOP, BaseSpec, Odometry, Velocity
from treebot.files.model import Model
from treebot.geometry import ORIGIN

from ..driver import WebotsDriver

_STALL_TIME = 0.25
"""A wheel is stalled when it makes under a quarter of its turn over this many seconds."""
_LEAST_TURN = 0.05
"""Radians. A turn smaller than this can hide between the counts of an encoder."""


class WheelSettings(Model):
    left: list[str] = Field(min_length=1, description="the motors on that side")
    right: list[str] = Field(min_length=1)


class _Stall:
    """Webots has no stall flag, so compare what a wheel was told with what it did."""

    def __init__(self) -> None:
        self.stalled = False
        self._time = self._asked = self._turned = 0.0

    def update(self, speed: float, turned: float, duration: float) -> None:
        self._time += duration
        self._asked += abs(speed) * duration
        self._turned += turned * math.copysign(1, speed)
        rolling = self._turned >= self._asked / 4 and self._turned >= _LEAST_TURN / 4
        if not speed or rolling or (self._time >= _STALL_TIME and self._asked >= _LEAST_TURN):
            self.stalled = bool(speed) and not rolling
            self._time = self._asked = self._turned = 0.0


class WebotsBase(WebotsDriver[Odometry, Velocity]):
    Settings = WheelSettings
    spec: BaseSpec
    settings: WheelSettings
    _reached: Velocity = STOP
    """Where the ramps stood after the last step."""

    def attach(self) -> None:
        sides = self.settings.left, self.settings.right
        self._motors = [[self.session.device(name, "Motor") for name in side] for side in sides]
        self._encoders = [[self.encoder_of(motor) for motor in side] for side in self._motors]
        motors = [motor for side in self._motors for motor in side]
        self._fastest = min(motor.getMaxVelocity() for motor in motors)
        for motor in motors:
            motor.setPosition(math.inf)
        self.rest()  # a motor in velocity mode starts at full speed
        self._angles: list[float] | None = None
        self._pose, self._velocity = ORIGIN, STOP
        self._stalls = _Stall(), _Stall()

    def send(self, command: Velocity) -> None:
        """Webots' motors change speed at once, so the profile's ramps are applied here."""
        limits, period = self.link.setup.robots[self.link.robot].limits, self.link.setup.period
        ramps = limits.linear, limits.angular
        self._wanted, ends, means = command, [], []
        for ramp, rate, wanted in zip(ramps, self._reached, command, strict=True):
            ends.append(ramp.step(rate, wanted, period))
            means.append(ramp.step(rate, wanted, period / 2))
        self._reaching = Velocity(*ends)
        self._set(Velocity(*means))

    def _set(self, velocity: Velocity) -> None:
        self._applied, speeds = velocity, self.spec.wheel_speeds(velocity)
        excess = max(1.0, max(map(abs, speeds)) / self._fastest)
        self._speeds = [speed / excess for speed in speeds]
        for side, speed in zip(self._motors, self._speeds, strict=True):
            for motor in side:
                motor.setVelocity(speed)

    def rest(self) -> None:
        """At once, since Webots may take no further step."""
        self._wanted = self._reached = self._reaching = STOP
        self._set(STOP)

    def integrate(self, duration: float) -> None:
        self._count(duration)
        self._reached = self._reaching
        if self._applied != self._wanted:
            self.write(self._wanted)

    def _count(self, duration: float) -> None:
        angles = [fmean(encoder.getValue() for encoder in side) for side in self._encoders]
        if any(map(math.isnan, angles)):
            return
        turned = [now - before for now, before in zip(angles, self._angles or angles, strict=True)]
        self._angles = angles
        distance, turn = self.spec.motion(*turned)
        self._pose = self._pose.moved(distance, turn)
        self._velocity = Velocity(distance / duration, turn / duration)
        for stall, speed, angle in zip(self._stalls, self._speeds, turned, strict=True):
            stall.update(speed, angle, duration)

    def measure(self, time: float) -> Odometry | None:
        if self._angles is None:
            return None
        left, right = self._stalls
        return Odometry(time, self._pose, self._velocity, (left.stalled, right.stalled))
