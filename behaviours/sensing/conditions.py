"""Questions that are answered in the tick in which they are asked."""

import math
from functools import cached_property
from typing import Literal

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.pose import Fix, PoseSensor
from treebot.devices.ranges import Ranges, RangesSpec, Scan
from treebot.devices.switch import Switch, SwitchSpec
from treebot.errors import InputError
from treebot.geometry import FRONT, Sector
from treebot.motion.dynamics import LONGEST_DELAY, dynamics_of
from treebot.tree.leaf import INSTANT


class ObstacleAhead(Leaf):
    """SUCCESS while something is closer than `within` to a sensor that faces forward.

    On the move, that is measured from where the robot would come to rest if it braked now.
    """

    returns = INSTANT
    ranges: Ranges = device()
    base: Base | None = device(commands=False)
    within: float = port_in("clearance to keep", unit="m", default=0.4, gt=0)
    half_width: float = port_in("of the sector", unit="rad", default=FRONT.half_width, ge=0)
    bearing: float = port_out("direction of the nearest return", unit="rad", always=True)

    def update(self) -> Status:
        scan, sector = self.ranges.read(), Sector(0.0, self.half_width)
        nearest = scan.nearest(sector)
        self.bearing = nearest.bearing
        gap, within = nearest.distance, self.within
        if self.base and gap - self._furthest_travel(scan) < within:
            travel = self._travel(self.base, scan)
            if travel > 0 and gap - travel < within:
                gap = min(gap, _after(scan, travel).nearest(sector).distance)
        if gap < within:
            return self.succeed(f"something is {nearest.distance:.2f} m ahead")
        return self.fail("the way is clear")

    def _furthest_travel(self, scan: Scan) -> float:
        """A bound on `_travel` that is quick to work out."""
        return self._longest_stop + self.profile.limits.speed * (self.now - scan.time)

    @cached_property
    def _longest_stop(self) -> float:
        limits = self.profile.limits
        delays = LONGEST_DELAY + max(1.0, 4 * self.period)  # the second is over `Dynamics.lag`
        return limits.linear.stopping_distance(limits.speed, delays)

    def _travel(self, base: Base, scan: Scan) -> float:
        """From where the scan was taken to where the robot could stop."""
        dynamics = dynamics_of(self, base)
        if math.isinf(dynamics.linear.down):
            return dynamics.between(scan.time, self.now)[0]
        braking = dynamics.linear.stopping_distance(dynamics.velocity.speed, dynamics.lag)
        return dynamics.between(scan.time)[0] + braking


def _after(scan: Scan, travel: float) -> Scan:
    """`scan`, with each echo as near as it comes while the robot drives on by `travel`."""
    with np.errstate(invalid="ignore"):
        ahead, aside = (
            scan.distances * np.cos(scan.beams[:, 2]),
            scan.distances * np.sin(scan.beams[:, 2]),
        )
        return Scan(scan.time, np.hypot(ahead - np.clip(ahead, 0, travel), aside), scan.beams)


class Stalled(Leaf):
    """SUCCESS while wheels are driven but held still."""

    returns = INSTANT
    base: Base = device(commands=False)
    wheels: Literal["either", "both"] = port_in("which must be held", default="either")

    def update(self) -> Status:
        stalled = self.base.read().stalled
        if all(stalled) if self.wheels == "both" else any(stalled):
            return self.succeed("stalled")
        return self.fail("the wheels turn")


class SwitchOn(Leaf):
    """SUCCESS while a switch, such as a bumper or a lifted sensor, is on."""

    returns = INSTANT
    switch: Switch = device()

    def update(self) -> Status:
        if self.switch.read().on:
            return self.succeed(f"{self.switch.name} is on")
        return self.fail(f"{self.switch.name} is off")


class _SwitchGuard(Leaf):
    returns = INSTANT
    optional: bool = port_in("the tree is sound on a robot with no such switch", default=False)


class Bumped(_SwitchGuard):
    """SUCCESS while the robot's bumper is pressed; FAILURE if it is not, or if there is none.

    `check` warns where there is none, unless it is `optional`.
    """

    bumper: Switch | None = device(senses="bump")

    def update(self) -> Status:
        if self.bumper is None:
            return self.fail("there is no bumper")
        state = self.bumper.latest()
        return self.succeed("bumped") if state and state.on else self.fail("nothing touches it")


class Lifted(_SwitchGuard):
    """SUCCESS while a switch says that the robot is off the floor; FAILURE if not, or if none can.

    `check` warns where there is no such switch, unless it is `optional`.
    """

    switch: Switch | None = device(senses="lifted")

    def update(self) -> Status:
        if self.switch is None:
            return self.fail("no switch senses a lift")
        return self.succeed("lifted") if self.switch.read().on else self.fail("on the floor")


class RequireScannerOrBumper(Leaf):
    """SUCCESS at once. `check` refuses a robot that could touch something and never know.

    Put it in a tree that promises no contact among people and through narrow gaps.
    """

    returns = frozenset({Status.SUCCESS})

    def setup(self, **kwargs: object) -> None:
        if not any(
            (isinstance(spec, RangesSpec) and spec.mount is not None)
            or (isinstance(spec, SwitchSpec) and spec.senses == "bump")
            for spec in self.profile.devices.values()
        ):
            cause = (
                f"{self.profile.name} has neither a scanning lidar nor a bumper. Fixed beams miss "
                "slanting sides and cannot follow a person, so it could touch one and not know"
            )
            raise InputError.at(None, cause, "Add either to its profile, or choose another robot.")

    def update(self) -> Status:
        return Status.SUCCESS


class PoseJumped(Leaf):
    """SUCCESS once when the pose has moved further than the robot can drive; otherwise FAILURE.

    The robot was carried, or its localiser has changed its mind. It needs no switch.
    It remembers the last pose that it read until it is next asked, and then forgets it.
    """

    returns = INSTANT
    pose: PoseSensor = device()
    over: float = port_in("more than noise could move the pose", unit="m", default=0.5, gt=0)

    _last: Fix | None = None

    def update(self) -> Status:
        before, fix = self._last, self.pose.read()
        self._last = fix
        if before:
            moved = before.pose.distance_to(fix.pose)
            if moved > self.over + self.profile.limits.speed * (fix.time - before.time):
                return self.succeed(f"the pose jumped {moved:.1f} m")
        return self.fail("the pose moves as the robot drives")
