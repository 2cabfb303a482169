"""Nav2's planner actions, and what asks about a plan."""

import math

import numpy as np

from treebot import Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.map import Map
from treebot.devices.pose import PoseSensor
from treebot.devices.ranges import Ranges
from treebot.geometry import Floats, Point, Pose
from treebot.motion._speed_limit import SpeedLimiter
from treebot.motion.dynamics import dynamics_of
from treebot.motion.memory import obstacles_of
from treebot.motion.planning_leaf import Planning
from treebot.motion.plans import make_plan
from treebot.planning.grid import Grid
from treebot.planning.paths import length
from treebot.planning.planner import NoPath, spell
from treebot.planning.route import Fit, Leg, points_of
from treebot.runtime._jobs import Job

from ..navigation.paths import fit_of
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
    map: Map = device()
    ranges: Ranges | None = device(prefer="lidar")

    def look(self) -> SpeedLimiter:
        """Take in the latest scan, as a costmap does whether or not the robot is driving."""
        fix, ranges = self.pose.read(), self.ranges
        cone = ranges.spec.cone if ranges else 0.0
        guard = SpeedLimiter(
            obstacles_of(self.map, ranges), fit_of(self.profile, None), cone, math.inf
        )
        guard.observe(
            ranges.read() if ranges else None, fix.pose, fix.time, dynamics_of(self, self.base)
        )
        return guard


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
        fit = fit_of(self.profile, None)._replace(reverses=False)
        known = self.map.read().grid, fit, self.look().obstacles.all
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


def _through(start: Pose, goals: Poses, grid: Grid, fit: Fit, obstacles: Floats) -> list[Pose]:
    if not goals:
        raise NoPath("there are no goals")
    path = [start]
    for goal in goals:
        plan = make_plan(grid, path[-1], goal, fit, obstacles, math.inf, 0.05, under_way=False)
        if plan.route is None and not plan.occupied:
            raise NoPath(f"obstacles block every way to {spell(goal)}")
        way = points_of(plan.route or plan.direct)
        if plan.occupied or math.dist(way[-1], goal[:2]) > NEAR_GOAL:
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
        obstructed = self.look().obstructs([Leg(left)])
        return self.fail("it is obstructed") if obstructed else self.succeed()


class ValidatePath(IsPathValid):
    """Later releases' name for IsPathValid."""
