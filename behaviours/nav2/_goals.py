"""Nav2's actions that choose among goals."""

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.pose import Fix, PoseSensor
from treebot.geometry import Point, Pose

from ._common import Poses, unused
from .planning import _Looking


class AppendGoalPoseToGoals(Leaf):
    """Adds a goal after the others. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    goal_pose: Point | Pose = port_in("[x, y], or [x, y, yaw]")
    input_goals: Poses | None = port_in("the others", default=None)
    output_goals: Poses = port_out("all of them")

    def update(self) -> Status:
        self.output_goals = [*(self.input_goals or ()), self.goal_pose]
        return Status.SUCCESS


class GetNextFewGoals(Leaf):
    """Gives the first goals. FAILURE if there are none."""

    input_goals: Poses = port_in("the goals")
    num_goals: int = port_in("the most to give", ge=0)
    output_goals: Poses = port_out("the first of them")

    def update(self) -> Status:
        if not self.input_goals:
            return self.fail("there are no goals")
        self.output_goals = self.input_goals[: self.num_goals]
        return Status.SUCCESS


class _AsksCostmap(_Looking):
    consider_unknown_as_obstacle: bool = port_in("whether unmapped space counts", default=False)
    cost_threshold: object = unused("a place is free or it is not")
    use_footprint: object = unused("it checks as IsPathValid does")
    service_name: object = unused("there is no server")


class RemoveInCollisionGoals(_AsksCostmap):
    """Drops the goals that are in a wall, or too near something seen. Then SUCCESS."""

    input_goals: Poses = port_in("the goals")
    output_goals: Poses = port_out("those that are free")
    input_waypoint_statuses: object = unused("no statuses are kept")
    output_waypoint_statuses: object = unused("no statuses are kept")

    def update(self) -> Status:
        goals = self.input_goals
        hits = self._colliding(goals, unknown=self.consider_unknown_as_obstacle)
        self.output_goals = [goal for goal, hit in zip(goals, hits, strict=True) if not hit]
        return self.succeed(f"{sum(hits)} of {len(goals)} dropped")


class CheckPoseOccupancy(_AsksCostmap):
    """SUCCESS if a pose is in a wall, or too near something seen."""

    sensor: PoseSensor = device()
    pose: Point | Pose = port_in("[x, y], or [x, y, yaw]")  # type: ignore[assignment]

    def _fix(self) -> Fix:
        return self.sensor.read()

    def update(self) -> Status:
        (hit,) = self._colliding([self.pose], unknown=self.consider_unknown_as_obstacle)
        return self.succeed() if hit else self.fail("it is free")
