"""Checking the wheels against the range sensors, since wheels that spin raise no stall flag."""

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.ranges import Ranges
from treebot.motion.dynamics import dynamics_of
from treebot.motion.echo_slip import EchoSlipCheck
from treebot.motion.stall import StallWatch
from treebot.tree.leaf import INSTANT

from ._echo_ends import EchoEnds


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
        self._echoes = EchoEnds()

    def update(self) -> Status:
        odometry, scan = self.base.read(), self.ranges.read()
        driven = self._start.pose.distance_to(odometry.pose)
        since = dynamics_of(self, self.base).between(odometry.time, scan.time)[0]
        self._echoes.add(scan, driven + since)
        self.travelled = travelled = max(min(driven, self._echoes.closed()), 0.0)
        if self._wheels.stalled(self.now):
            self.twisted = self._echoes.twist(self.ranges.spec.cone) or 0.0
            return self.succeed(f"{self._wheels.words} after {travelled:.2f} m")
        if travelled > self.within or driven > self.within + 3 * self.press:
            return self.fail(f"no stall and no echo shows that it is held, after {travelled:.2f} m")
        self.base.drive(self.profile.limits.top_speed(self.speed))
        return self.running(f"{travelled:.2f} m on")
