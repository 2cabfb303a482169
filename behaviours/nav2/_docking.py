"""Nav2's docking actions, on treebot's GoTo, Dock and Undock."""

from treebot import Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.geometry import Pose

from ..docking import dock as docking
from ..docking._manoeuvres import DockNotSeen, GaveUp, NotCharging
from ..navigation import go_to
from ._common import Action, unused

_NOT_IN_DATABASE, _NOT_VALID, _FAILED_TO_STAGE, _FAILED_TO_CONTROL = 901, 902, 903, 905
_CODES = {DockNotSeen: 904, NotCharging: 906}
_STAGING_OFFSET = 0.7
"""Metres before the dock's pose at which docking begins; Nav2's default."""
_STAGED = 0.5
"""Metres from there within which it need not navigate; Nav2's default."""
_DOCKING_TIME = 90.0
"""Seconds that docking may take after staging; Dock's default."""


class _DockAction(Action):
    _unknown_code = 999
    dock_type: object = unused("the profile says how the robot docks")
    success: bool = port_out("whether it succeeded")

    def ended(self, status: Status, code: int) -> Status:
        if status is not Status.RUNNING:
            self.success = status is Status.SUCCESS
        return super().ended(status, code)


class DockRobot(_DockAction, docking.Dock, go_to.GoTo):
    """GoTo 0.7 m before a dock, and then Dock. FAILURE, with Nav2's code, if either fails.

    Evidence: as for Dock; and the robot's pose, where it is tracked, is at the dock that was named.
    """

    base: Base = device()
    use_dock_id: bool = port_in("whether `dock_id` says which, or `dock_pose`", default=True)
    dock_id: str = port_in("one of `docks`", default="")
    docks: dict[str, Pose] | None = port_in("each dock's pose, by its id", default=None)
    dock_pose: Pose | None = port_in("where the dock is, facing into it", default=None)
    navigate_to_staging_pose: bool = port_in("false if the dock is near", default=True)
    max_staging_time: float = port_in("the longest to navigate", unit="s", default=1000.0, ge=0)
    num_retries: int = port_out("how often it backed off to try again")
    follow, stand_off, may_stop_short = False, 0.0, False

    @property
    def goal(self) -> Pose:  # type: ignore[override]
        assert self._staging
        return self._staging

    @property
    def timeout(self) -> float:  # type: ignore[override]
        return self._staged_after + _DOCKING_TIME

    def initialise(self) -> None:
        place = (self.docks or {}).get(self.dock_id) if self.use_dock_id else self.dock_pose
        self._refusal = None if place else self._why_unplaced()
        self._staging, self._retries, self._code = None, 0, _FAILED_TO_CONTROL
        self._staged_after, self._place = 0.0, place
        if self._refusal:
            return
        if place and self.navigate_to_staging_pose and not self._is_docked():
            staging, fix = place.compose(Pose(-_STAGING_OFFSET, 0.0, 0.0)), self.pose.read()
            if fix.state != "tracking" or fix.pose.distance_to(staging) >= _STAGED:
                self._staging, self._collision_checked = staging, True
                go_to.GoTo.initialise(self)
                return
        self._begin_docking()

    def _why_unplaced(self) -> tuple[str, int] | None:
        """With no `docks`, a dock that it need not drive to needs no pose."""
        if self.use_dock_id and (self.docks or self.navigate_to_staging_pose):
            remedy = "Give its pose in `docks`, or use `dock_pose`"
            return f"there is no dock '{self.dock_id}'. {remedy}", _NOT_IN_DATABASE
        if self.navigate_to_staging_pose:
            return "there is no `dock_pose` to drive to", _NOT_VALID
        return None

    def _is_docked(self) -> bool:
        if self.dock:
            return self.dock.read().docked
        return bool(self.battery and self.battery.read().charging)

    def _begin_docking(self) -> None:
        docking.Dock.initialise(self)
        self._staging, self._staged_after = None, self.elapsed

    def update(self) -> Status:
        self.num_retries = self._retries
        if self._refusal:
            return self.ended(self.fail(self._refusal[0]), self._refusal[1])
        if self._staging:
            return self.ended(self._stage(), _FAILED_TO_STAGE)
        status = docking.Dock.update(self)
        if status is Status.SUCCESS and (away := self._away()) > _STAGING_OFFSET + _STAGED:
            return self.ended(self.fail(f"it is on another dock, {away:.1f} m off"), self._code)
        return self.ended(status, self._code)

    def _away(self) -> float:
        """How far it knows itself to be from the dock that was asked for."""
        fix = self.pose.latest() if self._place else None
        tracking = fix is not None and fix.state == "tracking"
        return fix.pose.distance_to(self._place) if fix and self._place and tracking else 0.0

    def _stage(self) -> Status:
        self._is_docked()  # so that it has the reading that Dock begins with
        if self.elapsed > self.max_staging_time:
            return self.fail(f"not before the dock after {self.max_staging_time:g} s")
        status = go_to.GoTo.update(self)
        if status is Status.FAILURE:
            return self.fail(f"it cannot get to the dock: {self.feedback_message}")
        if status is Status.SUCCESS:
            self._begin_docking()
        return Status.RUNNING

    def _give_up(self, reason: GaveUp) -> Status:
        self._code = _CODES.get(type(reason), _FAILED_TO_CONTROL)
        return super()._give_up(reason)


class UndockRobot(_DockAction, docking.Undock):
    """Undock, with Nav2's ports and its code.

    Evidence: as for Undock.
    """

    timeout: float = port_in(
        "the longest that it may take", unit="s", default=30.0, gt=0, name="max_undocking_time"
    )

    def update(self) -> Status:
        return self.ended(super().update(), _FAILED_TO_CONTROL)
