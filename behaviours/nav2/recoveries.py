"""Nav2's behaviours: short moves, waiting, clearing the costmaps and cancelling."""

import math
from typing import ClassVar

from treebot import Status, port_in
from treebot.devices.base import Velocity
from treebot.motion.dynamics import dynamics_of

from ..navigation import recoveries
from ._common import Action, Cancelled, Client, unused


class _Move(Action):
    codes: ClassVar[tuple[int, int, int]]
    """Nav2's, for an unknown cause, for running out of time, and for having no room."""
    time_allowance: float = port_in("0 is no limit", unit="s", default=10.0, ge=0)
    is_recovery: object = unused("recoveries are not counted")
    disable_collision_checks: object = unused("it always looks")

    def update(self) -> Status:
        unknown, timeout, no_room = self.codes
        if self.cancelled:
            return self.ended(self.fail("it was cancelled"), unknown)
        if 0 < self.time_allowance < self.elapsed:
            cause = f"its {self.time_allowance:g} s ran out after {self.feedback_message}"
            return self.ended(self.fail(cause), timeout)
        return self.ended(super().update(), no_room)


class Spin(_Move, recoveries.Spin):
    """Turns on the spot. FAILURE with no room, on a stall, or when its time runs out.

    Evidence: as for treebot's own Spin.
    """

    codes = 700, 701, 703
    angle: float = port_in("positive is to the left", unit="rad", default=1.57, name="spin_dist")


class _Straight(recoveries._Recovery):
    travel: float
    """Metres; negative is backwards."""
    speed: float

    def initialise(self) -> None:
        super().initialise()
        self._start = self.base.read().pose

    def update(self) -> Status:
        odometry, dynamics = self.base.read(), dynamics_of(self, self.base)
        way, gone = math.copysign(1, self.travel), self._start.to_local(odometry.pose).x
        if (self.travel - gone) * way <= 0.005:
            return self.succeed(f"drove {gone:.2f} m")
        left = way * (self.travel - gone - dynamics.between(odometry.time)[0])
        speed = min(abs(self.speed), max(dynamics.speed_to_stop_in(left), 0.005))
        return self.move(Velocity(way * speed, 0.0), f"{gone:.2f} m")


class DriveOnHeading(_Move, _Straight):
    """Drives straight. FAILURE with no room, on a stall, or when its time runs out.

    Evidence: the wheels' distance, which no stall flag or unchanging scan has contradicted.
    """

    codes = 720, 721, 723
    travel: float = port_in("how far", unit="m", default=0.15, name="dist_to_travel")
    speed: float = port_in("the most", unit="m/s", default=0.025)


class BackUp(_Move, _Straight):
    """Reverses. FAILURE with no room, on a stall, or when its time runs out.

    Evidence: the wheels' distance, which no stall flag or unchanging scan has contradicted.
    """

    _reverses = True
    codes = 710, 711, 714
    backup_dist: float = port_in("how far", unit="m", default=0.15)
    speed: float = port_in("the most", unit="m/s", default=0.025, name="backup_speed")

    def initialise(self) -> None:
        super().initialise()
        self.travel = -abs(self.backup_dist)


class Wait(Action):
    """RUNNING for `wait_duration` on the run's clock, then SUCCESS."""

    wait_duration: float = port_in("how long", unit="s", default=1.0)

    def is_action(self) -> bool:
        return True

    def update(self) -> Status:
        over = self.cancelled or self.elapsed >= abs(self.wait_duration) - 1e-9
        return self.ended(Status.SUCCESS if over else Status.RUNNING, 0)


class ClearEntireCostmap(Client, recoveries.ForgetObstacles):
    """Forgets all that the robot has seen or touched and the map does not show. SUCCESS at once."""

    service_name: object = unused("there is one memory of obstacles, not a local and a global one")


class ClearCostmapAroundRobot(ClearEntireCostmap):
    """As ClearEntireCostmap: it forgets everything."""

    reset_distance: object = unused("everything is forgotten")


class ClearCostmapExceptRegion(ClearCostmapAroundRobot):
    """As ClearEntireCostmap: it forgets everything."""


class _Cancel(Client):
    returns = frozenset({Status.SUCCESS})
    action: ClassVar[str]

    def update(self) -> Status:
        self._robot._shared(Cancelled)[self.action] = self.now
        return Status.SUCCESS


class CancelControl(_Cancel):
    """Ends a running FollowPath, with FAILURE. SUCCESS at once."""

    action = "FollowPath"


class CancelSpin(_Cancel):
    """Ends a running Spin, with FAILURE. SUCCESS at once."""

    action = "Spin"


class CancelBackUp(_Cancel):
    """Ends a running BackUp, with FAILURE. SUCCESS at once."""

    action = "BackUp"


class CancelDriveOnHeading(_Cancel):
    """Ends a running DriveOnHeading, with FAILURE. SUCCESS at once."""

    action = "DriveOnHeading"


class CancelWait(_Cancel):
    """Ends a running Wait. SUCCESS at once."""

    action = "Wait"
