"""Finding the way from cell to cell."""

from treebot import Leaf, Status, port_in, port_out
from treebot.geometry import Point, Pose
from treebot.tree.leaf import INSTANT

from ..town_map import TownMap


class PlanTownRoute(Leaf):
    """Plans by A* to a cell, or to a free one beside it. FAILURE if the map shows no way."""

    returns = INSTANT
    map: TownMap = port_in("the map")
    cell: int = port_in("where the robot stands", ge=0)
    to: int = port_in("the cell to go to", ge=0)
    beside: bool = port_in("stop next to it, as for a house", default=False)
    corners: list[Point] = port_out("the middle of the cell that ends each straight run")

    def update(self) -> Status:
        plan = self.map.plan
        beside = list(plan.neighbours(self.to).values())
        route = self.map.route(self.cell, beside if self.beside else [self.to])
        if route is None:
            return self.fail(f"the map has no way from cell {self.cell} to cell {self.to}")
        self.corners = [
            plan.centre(cell)
            for before, cell, after in zip(route, route[1:], [*route[2:], None], strict=False)
            if after != 2 * cell - before  # along a straight run, the numbers step evenly
        ]
        self.show("plan", map(plan.centre, route))
        return self.succeed(f"by cells {', '.join(map(str, route))}")


class CellCentre(Leaf):
    """Gives the middle of a cell. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    map: TownMap = port_in("the map")
    cell: int = port_in("its number", ge=0)
    point: Point = port_out("in the town's frame")

    def update(self) -> Status:
        self.point = self.map.plan.centre(self.cell)
        return Status.SUCCESS


class NearestWall(Leaf):
    """Gives the nearest point of the town's west, north or east wall. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    map: TownMap = port_in("the map")
    pose: Pose = port_in("in the town's frame")
    point: Point = port_out("in the same frame")

    def update(self) -> Status:
        plan, (x, y, _) = self.map.plan, self.pose
        edges = (0, y), (plan.columns * plan.cell, y), (x, plan.rows * plan.cell)
        self.point = Point(*min(edges, key=self.pose.distance_to))
        return Status.SUCCESS
