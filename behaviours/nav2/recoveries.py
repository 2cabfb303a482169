"""Nav2's behaviours: short moves, waiting, clearing the costmaps and cancelling."""

import math
from typing import ClassVar

import numpy as np

from treebot import Status, port_in
from treebot.devices.base import Velocity
from treebot.geometry import Floats, Point, Pose
from treebot.motion.dynamics import dynamics_of
from treebot.navigation._stack import stacks_of
from treebot.planning.grid import Mask

from ..navigation import recoveries
from ._common import Action, Cancelled, Client, Located, unused

_INVALID_INPUT = 724


class _Move(Action):
    codes: ClassVar[tuple[int, int, int]]
    """Nav2's, for an unknown cause, for running out of time, and for having no room."""
    time_allowance: float = port_in("0 is no limit", unit="s", default=10.0, ge=0)
    is_recovery: object = unused("recoveries are not counted")
    disable_collision_checks: object = unused("it always looks")

    @property
    def _unknown_code(self) -> int:  # type: ignore[override]
        return self.codes[0]

    def update(self) -> Status:
        _, timeout, no_room = self.codes
        if self.cancelled:
            return self._end_cancelled()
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

    To reverse, both the distance and the speed are negative. FAILURE at once if only one is.

    Evidence: the wheels' distance, which no stall flag or unchanging scan has contradicted.
    """

    codes = 720, 721, 723
    travel: float = port_in("how far", unit="m", default=0.15, name="dist_to_travel")
    speed: float = port_in("the most", unit="m/s", default=0.025)

    def update(self) -> Status:
        if (self.travel > 0) != (self.speed > 0):
            cause = f"{self.travel:g} m at {self.speed:g} m/s: give both the same sign"
            return self.ended(self.fail(cause), _INVALID_INPUT)
        return super().update()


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
    plugins: object = unused("the map is kept, and what was seen or touched is cleared")


class ClearCostmapAroundRobot(ClearEntireCostmap, Located):
    """Forgets what was seen or touched within a square round the robot. Then SUCCESS."""

    returns = frozenset({Status.SUCCESS, Status.RUNNING})
    _inside = True
    reset_distance: float = port_in("the side of the square", unit="m", default=1.0, ge=0)

    def _centre(self) -> Point | Pose:
        return self.sensor.read().pose

    def update(self) -> Status:
        centre = self._centre()[:2]

        def cleared(points: Floats) -> Mask:
            inside = np.abs(points - centre).max(axis=1) <= self.reset_distance / 2
            return np.asarray(inside == self._inside)

        for navigation in stacks_of(self._robot):
            navigation.forget_where(cleared)
        return Status.SUCCESS


class ClearCostmapExceptRegion(ClearCostmapAroundRobot):
    """Forgets what was seen or touched outside a square round the robot. Then SUCCESS."""

    _inside = False


class ClearCostmapAroundPose(ClearCostmapAroundRobot):
    """Forgets what was seen or touched within a square round `pose`. Then SUCCESS."""

    pose: Point | Pose = port_in("the middle of the square")

    def _centre(self) -> Point | Pose:
        return self.pose


class _Cancel(Client):
    returns = frozenset({Status.SUCCESS})
    action: ClassVar[str]

    def update(self) -> Status:
        self._robot._shared(Cancelled)[self.action] = self.now
        return Status.SUCCESS


class CancelControl(_Cancel):
    """Ends a running FollowPath, which then succeeds. SUCCESS at once."""

    action = "FollowPath"


class CancelSpin(_Cancel):
    """Ends a running Spin, which then succeeds. SUCCESS at once."""

    action = "Spin"


class CancelBackUp(_Cancel):
    """Ends a running BackUp, which then succeeds. SUCCESS at once."""

    action = "BackUp"


class CancelDriveOnHeading(_Cancel):
    """Ends a running DriveOnHeading, which then succeeds. SUCCESS at once."""

    action = "DriveOnHeading"


class CancelWait(_Cancel):
    """Ends a running Wait. SUCCESS at once."""

    action = "Wait"
