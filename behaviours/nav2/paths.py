"""Nav2's actions that work on paths and goals, and end at once."""

import math

import numpy as np

from treebot import Leaf, Status, port_in, port_out
from treebot.geometry import Floats, Point, Pose
from treebot.planning.paths import distances_along

from ._common import Action, Located, Poses, points, unused
from .planning import _Looking

_IN_COLLISION, _INVALID_PATH = 503, 505
_TIE = 0.05
"""Metres for each radian of heading, to choose between two passes over one place."""


class TruncatePath(Leaf):
    """Ends a path `distance` short of its goal, facing that. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    input_path: Poses = port_in("the path")
    distance: float = port_in("how far short", unit="m", default=1.0, ge=0)
    output_path: Poses = port_out("what is kept")

    def update(self) -> Status:
        path = list(self.input_path)
        if path and self.distance:
            goal = path[-1][:2]
            while len(path) > 2 and math.dist(path[-1][:2], goal) < self.distance:
                path.pop()
            x, y = path[-1][:2]
            path[-1] = Pose(x, y, math.atan2(goal[1] - y, goal[0] - x))
        self.output_path = path
        return Status.SUCCESS


class TruncatePathLocal(Located):
    """Keeps the part of a path that is near the robot, or near `pose`. Then SUCCESS.

    With a search distance it keeps the robot's place on the path, and forgets it for a new path.
    """

    _path: Floats = np.empty((0, 2))
    input_path: Poses | None = port_in("the path", default=None)
    distance_forward: float = port_in("negative is all", unit="m", default=8.0)
    distance_backward: float = port_in("negative is all", unit="m", default=4.0)
    output_path: Poses = port_out("what is kept")
    pose: Point | Pose | None = port_in("the robot's if absent", default=None)
    transform_tolerance: object = unused("the pose device has its own timeout")
    robot_frame: object = unused("every pose is the base's")
    max_robot_pose_search_dist: float | None = port_in(
        "how far beyond its last place on the path to seek the robot; all of it if absent",
        unit="m",
        default=None,
    )
    angular_distance_weight: float = port_in(
        "the metres that a radian of heading counts as, in that search", default=0.0, ge=0
    )

    def update(self) -> Status:
        if not self.input_path:
            self.output_path = []
            return self.succeed("the path is empty")
        path = points(self.input_path)
        along = distances_along(path)
        along -= along[self._place_on(path, along)]
        back = self.distance_backward if self.distance_backward >= 0 else math.inf
        on = self.distance_forward if self.distance_forward >= 0 else math.inf
        pairs = zip(self.input_path, along, strict=True)
        self.output_path = [pose for pose, distance in pairs if -back <= distance <= on]
        return Status.SUCCESS

    def _place_on(self, path: Floats, along: Floats) -> int:
        """Where a path doubles back, the robot is on the side that it faces along."""
        window, here = self.max_robot_pose_search_dist, self.pose or self.sensor.read().pose
        here = here if isinstance(here, Pose) else Pose(*here, 0.0)
        if window is None or not np.array_equal(path, self._path):
            self._path, self._place = path, 0
        east, north = np.diff(path, axis=0, append=path[-1:]).T
        turns = np.abs((np.arctan2(north, east) - here.yaw + math.pi) % math.tau - math.pi)
        gaps = np.hypot(*(path - here[:2]).T) + (self.angular_distance_weight + _TIE) * turns
        end = int(along.searchsorted(along[self._place] + max(window or math.inf, 0.0), "right"))
        self._place += int(gaps[self._place : max(end, self._place + 2)].argmin())
        return self._place


class RemovePassedGoals(Located):
    """Drops the first goals while the robot is within `radius` of them, but never the last."""

    input_goals: Poses = port_in("the goals")
    radius: float = port_in("how near is passed", unit="m", default=0.5, ge=0)
    output_goals: Poses = port_out("those that are left")
    input_waypoint_statuses: object = unused("no statuses are kept")
    output_waypoint_statuses: object = unused("no statuses are kept")

    def update(self) -> Status:
        goals, here = self.input_goals, self.sensor.read().pose
        while len(goals) > 1 and here.distance_to(goals[0]) <= self.radius:
            goals = goals[1:]
        self.output_goals = goals
        return self.succeed(f"{len(goals)} to go")


class SmoothPath(_Looking, Action):
    """Passes a path on as it is, since treebot's planner has smoothed it.

    FAILURE, with Nav2's code, if it is empty, or is obstructed and `check_for_collisions` is set.
    """

    unsmoothed_path: Poses = port_in("the path")
    check_for_collisions: bool = port_in("whether to check it as IsPathValid does", default=False)
    smoothed_path: Poses = port_out("the same path")
    smoothing_duration: float = port_out("0, since nothing is smoothed", unit="s")
    was_completed: bool = port_out("true")
    smoother_id: object = unused("nothing is smoothed")
    max_smoothing_duration: object = unused("nothing is smoothed")

    def update(self) -> Status:
        if not (path := self.unsmoothed_path):
            return self.ended(self.fail("the path is empty"), _INVALID_PATH)
        if self.check_for_collisions and any(self._colliding(path)):
            return self.ended(self.fail("the path is obstructed"), _IN_COLLISION)
        self.smoothed_path, self.smoothing_duration, self.was_completed = path, 0.0, True
        return self.ended(Status.SUCCESS, 0)


class ConcatenatePaths(Leaf):
    """Joins two paths. FAILURE if both are empty."""

    input_path1: Poses = port_in("the first")
    input_path2: Poses = port_in("the second")
    output_path: Poses = port_out("both")

    def update(self) -> Status:
        self.output_path = joined = [*self.input_path1, *self.input_path2]
        return self.succeed() if joined else self.fail("both paths are empty")


class GetPoseFromPath(Leaf):
    """Gives one pose of a path. FAILURE if it has none of that index."""

    path: Poses = port_in("the path")
    index: int = port_in("from 0; -1 is the last", default=0)
    pose: Point | Pose = port_out("the pose")

    def update(self) -> Status:
        if not -len(self.path) <= self.index < len(self.path):
            return self.fail(f"the path has {len(self.path)} poses")
        self.pose = self.path[self.index]
        return Status.SUCCESS


class GetCurrentPose(Located):
    """Gives the robot's pose."""

    current_pose: Pose = port_out("on the map")

    def update(self) -> Status:
        self.current_pose = self.sensor.read().pose
        return Status.SUCCESS
