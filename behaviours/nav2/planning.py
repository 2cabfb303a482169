"""Nav2's planner actions, and what asks about a plan."""

import math
from dataclasses import replace

import numpy as np

from treebot import Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.map import Map
from treebot.devices.pose import PoseSensor
from treebot.devices.ranges import Ranges
from treebot.geometry import Point, Pose
from treebot.motion.planning_leaf import Planning
from treebot.navigation import Costmap, Planner, Vehicle
from treebot.navigation._driver import is_obstructed
from treebot.navigation._plans import Goal, make_plan
from treebot.navigation._stack import Navigation, navigation_of
from treebot.planning.paths import length
from treebot.planning.planner import NoPath, spell
from treebot.planning.route import Leg, points_of
from treebot.runtime._jobs import Job

from ._common import NEAR_GOAL, Action, Client, Poses, ahead_of, as_poses, points, unused

_CODES = {  # the words of a reason, and what Nav2 adds to the planner's first code for it
    ("the robot at", "off the map"): 3,
    ("the goal at", "off the map"): 4,
    ("the robot at", " is in"): 5,
    ("the goal at", " is "): 6,
    ("there is no room", ""): 6,
    ("there are no goals", ""): 9,
}
_NO_VALID_PATH = 8


class _Looking(Client):
    base: Base = device(commands=False)
    pose: PoseSensor = device()
    map: Map | None = device()
    ranges: Ranges | None = device(prefer="lidar")

    def look(self) -> Navigation:
        """Take in the latest scan, as a costmap does whether or not the robot is driving."""
        navigation = navigation_of(self.base)
        if self.map:
            self.map.read()
        navigation.update(self.pose.read(), self.ranges, self.map)
        return navigation


class _Compute(_Looking, Action, Planning):
    first_code = 200
    start: Point | Pose | None = port_in("where from; the robot's pose if absent", default=None)
    use_start: bool = port_in("whether to use `start`, if that is given", default=True)
    planner_id: object = unused("there is one planner")
    path: list[Pose] = port_out("from the start to the goal; empty on FAILURE")

    def stops(self) -> Poses:
        raise NotImplementedError

    def plan(self) -> Job[list[Pose]]:
        start = self.start if self.start and self.use_start else self.pose.read().pose
        start = start if isinstance(start, Pose) else Pose(*start, 0.0)
        navigation = self.look()
        vehicle = replace(navigation.vehicle(), reverses=False)  # which a path cannot say
        known = navigation.parts.planner(), navigation.costmap, vehicle
        return self.start_job(_through, start, self.stops(), *known)

    def adopt(self, result: list[Pose]) -> str:
        self.path = result
        return f"a path of {length(points(result)):.1f} m"

    def update(self) -> Status:
        status, said = super().update(), self.feedback_message
        if status is Status.FAILURE:
            self.path = []
        fitting = (
            n for (start, words), n in _CODES.items() if said.startswith(start) and words in said
        )
        return self.ended(status, self.first_code + next(fitting, _NO_VALID_PATH))


def _through(
    start: Pose, goals: Poses, planner: Planner, costmap: Costmap, vehicle: Vehicle
) -> list[Pose]:
    if not goals:
        raise NoPath("there are no goals")
    path = [start]
    for goal in goals:
        plan = make_plan(
            planner, costmap, path[-1], Goal(goal, may_stop_short=True), vehicle, False
        )
        if plan.route is None and not plan.occupied:
            raise NoPath(f"obstacles block every way to {spell(goal)}")
        way = points_of(plan.route or plan.direct)
        if plan.route is None or math.dist(way[-1], goal[:2]) > NEAR_GOAL:
            raise NoPath(f"the goal at {spell(goal)} is occupied, or too near a wall")
        east, north = way[-1] - way[max(len(way) - 3, 0)]
        arriving = float(np.arctan2(north, east)) if east or north else path[-1].yaw
        path[-1:] = as_poses(way, goal.yaw if isinstance(goal, Pose) else arriving)
    return path


class ComputePathToPose(_Compute):
    """Plans on the known map, round what the robot has seen. FAILURE, with a code, if it cannot."""

    goal: Point | Pose = port_in("[x, y], or [x, y, yaw]")

    def stops(self) -> Poses:
        return [self.goal]


class ComputePathThroughPoses(_Compute):
    """Plans one path through several goals in turn. FAILURE, with a code, if it cannot."""

    first_code = 300
    goals: Poses = port_in("each [x, y], or [x, y, yaw]")

    def stops(self) -> Poses:
        return self.goals


class IsPathValid(_Looking):
    """SUCCESS if there is a path and nothing seen obstructs what is left of it."""

    path: Poses | None = port_in("the path", default=None)

    def update(self) -> Status:
        left = ahead_of(points(self.path), self.pose.read().pose)
        if not len(left):
            return self.fail("there is no path")
        navigation = self.look()
        obstructed = is_obstructed(navigation.costmap, [Leg(left)], navigation.vehicle())
        return self.fail("it is obstructed") if obstructed else self.succeed()


class ValidatePath(IsPathValid):
    """Later releases' name for IsPathValid."""
