"""Nav2's actions that work on paths and goals, and end at once."""

import math

from treebot import Leaf, Status, port_in, port_out
from treebot.geometry import Point, Pose
from treebot.planning.paths import distances_along

from ._common import Action, Located, Poses, ahead_of, points, unused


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
            while len(path) > 1 and math.dist(path[-1][:2], goal) < self.distance:
                path.pop()
            x, y = path[-1][:2]
            path[-1] = Pose(x, y, math.atan2(goal[1] - y, goal[0] - x))
        self.output_path = path
        return Status.SUCCESS


class TruncatePathLocal(Located):
    """Keeps the part of a path that is near the robot. FAILURE if it is empty."""

    input_path: Poses | None = port_in("the path", default=None)
    distance_forward: float = port_in("negative is all", unit="m", default=8.0)
    distance_backward: float = port_in("negative is all", unit="m", default=4.0)
    output_path: Poses = port_out("what is kept")
    robot_frame: object = unused("every pose is the base's")
    max_robot_pose_search_dist: object = unused("the whole path is searched")

    def update(self) -> Status:
        if not self.input_path:
            self.output_path = []
            return self.fail("the path is empty")
        path = points(self.input_path)
        along = distances_along(path)
        along -= along[len(path) - len(ahead_of(path, self.sensor.read().pose))]
        back = self.distance_backward if self.distance_backward >= 0 else math.inf
        on = self.distance_forward if self.distance_forward >= 0 else math.inf
        pairs = zip(self.input_path, along, strict=True)
        self.output_path = [pose for pose, distance in pairs if -back <= distance <= on]
        return Status.SUCCESS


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


class SmoothPath(Action):
    """Passes a path on as it is, since treebot's planner has smoothed it. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    unsmoothed_path: Poses = port_in("the path")
    smoothed_path: Poses = port_out("the same path")
    smoother_id: object = unused("nothing is smoothed")
    max_smoothing_duration: object = unused("nothing is smoothed")
    check_for_collisions: object = unused("nothing is smoothed")

    def update(self) -> Status:
        self.smoothed_path = self.unsmoothed_path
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
