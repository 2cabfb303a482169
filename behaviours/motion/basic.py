"""Straight lines, turns on the spot, and fixed velocities."""

import math

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.devices.gyro import Gyro
from treebot.geometry import clamp

from ..navigation.traction import stalls
from .steering import Heading, approach, at_least

COARSEST_HEADING = math.radians(1.1)
"""Headings come in counts of up to a degree, and none may lie within a turn's tolerance."""


class Drive(Leaf):
    """Drives straight by odometry. SUCCESS on arrival; FAILURE if both wheels stall."""

    base: Base = device()
    gyro: Gyro | None = device()
    distance: float = port_in("how far; negative is backwards", unit="m")
    speed: float | None = port_in("the profile's limit if absent", unit="m/s", default=None, gt=0)
    tolerance: float = port_in("how short it may stop", unit="m", default=0.002, gt=0)

    def initialise(self) -> None:
        self._last = self.base.read().pose
        self._heading = Heading(self.base, self.gyro)
        self._goal, self._travelled = self.distance, 0.0

    def update(self) -> Status:
        odometry = self.base.read()
        self._travelled += self._last.to_local(odometry.pose).x
        self._last = odometry.pose
        remaining = self._goal - self._travelled
        if remaining * math.copysign(1, self._goal) <= self.tolerance:
            return self.succeed(f"drove {self._travelled:.2f} m")
        if all(stalls(self.base, self.elapsed)):
            return self.fail(f"stalled after {self._travelled:.2f} m of {self._goal:.2f} m")
        limits = self.profile.limits
        top = limits.top_speed(self.speed)
        speed = at_least(approach(remaining, top, self.period), top / 10)
        self.base.drive(speed, approach(-self._heading.turned(), limits.turn_rate / 4, self.period))
        return self.running(f"{abs(remaining):.2f} m to go")


class Turn(Leaf):
    """Turns on the spot, by gyro or else odometry. SUCCESS when done; FAILURE on a stall."""

    base: Base = device()
    gyro: Gyro | None = device()
    angle: float = port_in("how far; positive is to the left", unit="rad")
    rate: float | None = port_in("the profile's limit if absent", unit="rad/s", default=None, gt=0)
    tolerance: float = port_in("how far off it may stop", unit="rad", default=0.003, gt=0)

    def initialise(self) -> None:
        self._heading = Heading(self.base, self.gyro)
        self._goal = self._remaining = self.angle

    def update(self) -> Status:
        turned = self._heading.turned()
        before, remaining = self._remaining, self._goal - turned
        self._remaining = remaining
        stepped_over = before * remaining < 0 and abs(before - remaining) < COARSEST_HEADING
        if abs(remaining) <= self.tolerance or stepped_over:
            return self.succeed(f"turned {math.degrees(turned):.0f}°")
        if any(stalls(self.base, self.elapsed)):
            return self.fail(f"stalled after {math.degrees(turned):.0f}°")
        top = self.rate or self.profile.limits.turn_rate
        creep = min(top, self.tolerance / self.period) / 2
        self.base.drive(0.0, clamp(at_least(approach(remaining, top, self.period), creep), top))
        return self.running(f"{math.degrees(abs(remaining)):.0f}° to go")


class Move(Leaf):
    """Holds a velocity. SUCCESS after `duration`; without one, RUNNING until it is halted."""

    returns = frozenset({Status.RUNNING, Status.SUCCESS})
    base: Base = device()
    speed: float = port_in("negative is backwards", unit="m/s", default=0.0)
    turn_rate: float = port_in("positive is to the left", unit="rad/s", default=0.0)
    duration: float | None = port_in("how long", unit="s", default=None, ge=0)

    def update(self) -> Status:
        if self.duration is not None and self.elapsed >= self.duration - 1e-9:
            return Status.SUCCESS
        self.base.drive(self.speed, self.turn_rate)
        return Status.RUNNING
