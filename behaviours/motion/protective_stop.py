"""Putting any branch under the collision check, or taking it out."""

from treebot import Status, device, port_in
from treebot.devices.base import Base
from treebot.devices.ranges import Ranges
from treebot.navigation._stack import navigation_of
from treebot.robot._profile import Profile
from treebot.tree.nodes._decorators import Decorator


class ProtectiveStop(Decorator):
    """Slows and stops what its branch commands before the body would touch something sensed.

    It looks the way that the robot drives or turns, allows for braking and for the age of the
    scan, and lets the robot move away. Silent beams do not show a clear way. It gives its child's
    status, or FAILURE after holding the robot still for `timeout`.
    """

    _collision_checked = True
    base: Base = device(commands=False)
    ranges: Ranges = device(prefer="lidar")
    gap: float | None = port_in(
        "to keep from an echo; 5 cm if absent, or less for a small robot",
        unit="m",
        default=None,
        gt=0,
    )
    timeout: float = port_in("how long to stay stopped", unit="s", default=20.0, gt=0)

    @property
    def period(self) -> float:
        return self._robot.period

    @property
    def profile(self) -> Profile:
        return self._robot.profile

    def initialise(self) -> None:
        self._collision_gap = self.gap or min(0.05, self.profile.body.reach / 3)
        self._entered = self.now

    def update(self) -> Status:
        navigation, status = navigation_of(self.base), self.decorated.status
        self.feedback_message = ""
        if status is Status.RUNNING and self.now > self._entered:
            if held := navigation.held(self.timeout, self.now - self._entered):
                self.feedback_message = held
                return Status.FAILURE
            if navigation.is_limiting:
                self.feedback_message = (
                    f"stopped {navigation.cause}" if navigation.stopped else "slowed"
                )
        return status


class AllowContact(Decorator):
    """Takes its branch out of the collision check, to push or dock. Gives its child's status."""

    _collision_checked = False

    def update(self) -> Status:
        return self.decorated.status
