"""Nav2's conditions."""

import math
from functools import cached_property
from typing import ClassVar

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.geometry import Point, Pose
from treebot.planning.paths import length
from treebot.tree._values import Seen

from ._common import NEAR_GOAL, Located, Poses, WatchesGoal, ahead_of, points, unused, was_reset


def _answer(leaf: Leaf, holds: object, otherwise: str) -> Status:
    return leaf.succeed() if holds else leaf.fail(otherwise)


class GoalUpdated(WatchesGoal, Leaf):
    """SUCCESS if the goal has changed since this was last ticked.

    The last goal is forgotten when its parent resets it.
    """

    def update(self) -> Status:
        if was_reset(self):
            self._seen = None
        return _answer(self, self.goal_changed(at_first=False), "the goal is the same")


class GlobalUpdatedGoal(WatchesGoal, Leaf):
    """SUCCESS the first time, and whenever the goal has changed since this was last ticked.

    The last goal is never forgotten in a run.
    """

    def update(self) -> Status:
        return _answer(self, self.goal_changed(at_first=True), "the goal is the same")


class GoalReached(Located):
    """SUCCESS if the robot is sure that it is within 0.25 m of the goal.

    Evidence: the pose is tracking and that near, and its σ is no more than that.
    """

    goal: Point | Pose = port_in("[x, y], or [x, y, yaw]")

    def update(self) -> Status:
        fix = self.sensor.read()
        gap = fix.pose.distance_to(self.goal)
        if fix.state != "tracking" or fix.position_sigma > NEAR_GOAL:
            return self.fail(
                fix.reason or f"its position is known only to {fix.position_sigma:.2f} m"
            )
        return _answer(self, gap <= NEAR_GOAL, f"{gap:.2f} m away")


class IsGoalNearby(Located):
    """SUCCESS if less than `proximity_threshold` of a path is left."""

    path: Poses | None = port_in("the path", default=None)
    proximity_threshold: float = port_in("how little", unit="m", default=1.0)
    max_robot_pose_search_dist: object = unused("the whole path is searched")

    def update(self) -> Status:
        left = ahead_of(points(self.path), self.sensor.read().pose)
        return _answer(
            self, len(left) and length(left) < self.proximity_threshold, "the goal is not near"
        )


class ArePosesNear(Leaf):
    """SUCCESS if two poses are within `tolerance` of each other."""

    ref_pose: Point | Pose = port_in("one")
    target_pose: Point | Pose = port_in("the other")
    tolerance: float = port_in("how near", unit="m", default=0.5)
    global_frame: object = unused("every pose is in the map's frame")

    def update(self) -> Status:
        gap = math.dist(self.ref_pose[:2], self.target_pose[:2])
        return _answer(self, gap <= self.tolerance, f"they are {gap:.2f} m apart")


class InitialPoseReceived(Located):
    """SUCCESS if the robot is sure of its pose."""

    initial_pose_received: object = unused("the pose device is asked")

    def update(self) -> Status:
        fix = self.sensor.latest()
        return _answer(self, fix and fix.state == "tracking", "it is not sure of its pose")


class IsStuck(Leaf):
    """SUCCESS while a wheel is driven but held still."""

    base: Base = device(commands=False)

    def update(self) -> Status:
        return _answer(self, any(self.base.read().stalled), "the wheels are free")


class TimeExpired(Leaf):
    """SUCCESS once in every `seconds`, counted from its first tick.

    The time that it counts from is forgotten when it succeeds, or its parent resets it.
    """

    seconds: float = port_in("the period", unit="s", default=1.0)
    _since: float | None = None

    def update(self) -> Status:
        if self._starts_afresh() or self._since is None:
            self._since = self.now
            return self.fail("not yet")
        if self.now - self._since < self.seconds - 1e-9:
            return self.fail("not yet")
        self._since = self.now
        return Status.SUCCESS

    def _starts_afresh(self) -> bool:
        return was_reset(self)


class PathExpiringTimer(TimeExpired):
    """SUCCESS once a path has stayed the same for `seconds`.

    The time that it counts from is forgotten when it succeeds, or the path changes.
    """

    path: object = port_in("the path", default=None)

    @cached_property
    def _path(self) -> Seen:
        return Seen()

    def _starts_afresh(self) -> bool:
        return self._path.changed(self.path)


class DistanceTraveled(Located):
    """SUCCESS each time that the robot is `distance` from where it last succeeded, or began.

    The place that it measures from is forgotten when it succeeds, or its parent resets it.
    """

    distance: float = port_in("how far", unit="m", default=1.0)
    _from: Pose | None = None

    def update(self) -> Status:
        here = self.sensor.read().pose
        if self._from is None or was_reset(self):
            self._from = here
            return self.fail("not yet")
        if self._from.distance_to(here) < self.distance:
            return self.fail("not yet")
        self._from = here
        return Status.SUCCESS


class AreErrorCodesPresent(Leaf):
    """SUCCESS if an action's error code is one of those listed."""

    codes: ClassVar[tuple[int, ...]] = ()
    error_code: int | None = port_in("the action's", default=None)
    error_codes_to_check: list[int] | int | None = port_in("the codes", default=None)

    def update(self) -> Status:
        given = self.error_codes_to_check
        codes = self.codes or ([given] if isinstance(given, int) else given) or ()
        return _answer(self, self.error_code in codes, f"the error code is {self.error_code or 0}")


class WouldAControllerRecoveryHelp(AreErrorCodesPresent):
    """SUCCESS if FollowPath failed for being blocked or stuck."""

    codes = 100, 104, 105, 106


class WouldAPlannerRecoveryHelp(AreErrorCodesPresent):
    """SUCCESS if the planner found no way, rather than being given a bad start or goal."""

    codes = 200, 207, 208, 300, 307, 308


class WouldASmootherRecoveryHelp(AreErrorCodesPresent):
    """SUCCESS if smoothing failed, rather than being given a bad path."""

    codes = 500, 502, 503, 504
