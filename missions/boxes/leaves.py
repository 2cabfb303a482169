"""Planning among tracked objects, with no map."""

from treebot import device, port_in, port_out
from treebot.devices.pose import PoseSensor
from treebot.devices.tracker import Tracked, Tracker
from treebot.geometry import Floats, Point, Pose
from treebot.motion.planning_leaf import Planning, as_points
from treebot.planning.planner import plan_path
from treebot.runtime._jobs import Job

from .tour import Visit, grid_of, plan_tour

Objects = dict[str, Tracked]
Area = tuple[Point, Point]


class _AmongObjects(Planning):
    tracker: Tracker = device()
    pose: PoseSensor = device()
    area: Area = port_in("opposite corners of the space to keep within")
    margin: float = port_in("room to leave beside the body", unit="m", default=0.008, ge=0)

    @property
    def clearance(self) -> float:
        return self.profile.body.reach + self.margin


class PlanTour(_AmongObjects):
    """Finds the quickest order to touch every tracked object, and where to stand for each.

    SUCCESS with the tour; FAILURE if an object is out of reach.
    """

    ignore: list[str] = port_in("objects to steer round but not to visit", default=[])
    tried: list[Visit] = port_in("visits that failed: it takes another side if it can", default=[])
    tour: list[Visit] = port_out("each visit has a `name` and a `stand`")

    def plan(self) -> Job[list[Visit]]:
        here, objects = self.pose.read().pose, self.tracker.read().objects
        targets = {name: objects[name] for name in objects if name not in self.ignore}
        turn_cost = 1.5 * self.profile.limits.speed / self.profile.limits.turn_rate
        known = here, targets, objects, self.area
        return self.start_job(_tour, *known, self.clearance, turn_cost, self.tried)

    def adopt(self, result: list[Visit]) -> str:
        self.tour = result
        return f"{len(result)} visits"


class PlanAmongObjects(_AmongObjects):
    """SUCCESS with a path to `goal` round every tracked object; FAILURE if there is none."""

    goal: Point = port_in("where to go")
    path: list[Point] = port_out("points from the robot to the goal")

    def plan(self) -> Job[Floats]:
        here, objects = self.pose.read().pose, self.tracker.read().objects
        return self.start_job(_path, here, self.goal, objects, self.area, self.clearance)

    def adopt(self, result: Floats) -> str:
        self.path = as_points(result)
        return ""


def _tour(
    start: Pose,
    targets: Objects,
    objects: Objects,
    area: Area,
    room: float,
    turn: float,
    tried: list[Visit],
) -> list[Visit]:
    grid = grid_of(list(objects.values()), area, room / 8)
    return plan_tour(start, dict(targets), grid, room, turn, tried)


def _path(start: Pose, goal: Point, objects: Objects, area: Area, room: float) -> Floats:
    return plan_path(grid_of(list(objects.values()), area, room / 8), start, goal, room)
