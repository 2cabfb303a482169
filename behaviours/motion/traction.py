"""Checking the wheels against the range sensors, since wheels that spin raise no stall flag."""

import math
from collections import deque

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.ranges import Ranges, Scan
from treebot.estimation.wall_ahead import wall_bearing
from treebot.geometry import Floats
from treebot.motion.dynamics import dynamics_of
from treebot.motion.echo_slip import EchoSlipCheck, median_ranges
from treebot.motion.stall import StallWatch
from treebot.tree.leaf import INSTANT

_AHEAD = math.radians(20)
_SCANS = 8  # at each end of a drive, to measure it by


class WheelsSlip(Leaf):
    """SUCCESS when the wheels have driven or turned well on, and the echoes have not changed.

    Otherwise FAILURE, also where too few echoes come back to tell. Ask it every tick.

    The echoes are forgotten when it succeeds, when `over` changes, or when the robot has gone that
    far with it unasked.
    """

    returns = INSTANT
    base: Base = device(commands=False)
    ranges: Ranges = device()
    over: float = port_in("how far the wheels must have driven", unit="m", default=0.4, gt=0)

    _check: EchoSlipCheck | None = None
    _over = 0.0

    def update(self) -> Status:
        if self._check is None or self.over != self._over:
            self._over = self.over
            self._check = EchoSlipCheck(self.ranges, self._over, self.profile.body.reach)
        if self._check.slipping(self.base.read().pose):
            return self.succeed("the wheels turn, but the echoes stay")
        return self.fail("no sign of slip")


class DriveUntilHeld(Leaf):
    """Drives straight on until something holds the robot, presses on it, and gives SUCCESS.

    It is held when both wheels stall, or when they spin and the echoes ahead come no nearer.
    FAILURE if neither happens `within` the distance.

    Evidence: both stall flags, or echoes that stay while the wheels drive on by `press`.
    """

    base: Base = device()
    ranges: Ranges = device()
    speed: float = port_in("forward", unit="m/s", gt=0)
    within: float = port_in("the furthest to go", unit="m", gt=0)
    press: float = port_in("how far the wheels may spin against it", unit="m", default=0.2, gt=0)
    travelled: float = port_out("how far it went, less any slip", unit="m", always=True)
    twisted: float = port_out(
        "how far it was turned to the left, by a wall ahead; 0 if none shows", unit="rad"
    )

    def initialise(self) -> None:
        self._start = self.base.read()
        slip = EchoSlipCheck(self.ranges, self.press, self.profile.body.reach)
        self._wheels = StallWatch(self.base, self.now, both=True, slip=slip)
        self._first: list[Floats] = []
        """The first scans, each with what had been driven by then added to it."""
        self._latest: deque[Scan] = deque(maxlen=_SCANS)

    def update(self) -> Status:
        odometry, scan = self.base.read(), self.ranges.read()
        driven = self._start.pose.distance_to(odometry.pose)
        if not self._latest or scan.time > self._latest[-1].time:
            self._latest.append(scan)
            if len(self._first) < _SCANS:
                since = dynamics_of(self, self.base).between(odometry.time, scan.time)[0]
                self._first.append(scan.distances + driven + since)
        closed = self._closed(scan)
        self.travelled = travelled = max(min(driven, closed), 0.0)
        if self._wheels.stalled(self.now):
            self.twisted = self._twist(scan)
            return self.succeed(f"{self._wheels.words} after {travelled:.2f} m")
        if travelled > self.within or driven > self.within + 3 * self.press:
            return self.fail(f"no stall and no echo shows that it is held, after {travelled:.2f} m")
        self.base.drive(self.profile.limits.top_speed(self.speed))
        return self.running(f"{travelled:.2f} m on")

    def _ends(self) -> tuple[Floats, Floats]:
        """Each beam's distance when the drive began, and now."""
        return median_ranges(self._first), median_ranges([each.distances for each in self._latest])

    def _twist(self, scan: Scan) -> float:
        """Wheels that spin or skid do not tell it, and a robot that is turned may be wedged."""
        first, last = (wall_bearing(end, scan.beams, self.ranges.spec.cone) for end in self._ends())
        return 0.0 if first is None or last is None else first - last

    def _closed(self, scan: Scan) -> float:
        """How much nearer the echoes ahead have come; infinite if there are none."""
        first, last = self._ends()
        heard = (np.abs(scan.beams[:, 2]) <= _AHEAD) & np.isfinite(first) & np.isfinite(last)
        return float(np.median(first[heard] - last[heard])) if heard.any() else math.inf
