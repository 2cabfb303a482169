"""Choosing where to explore next."""

from functools import partial

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.map import Map
from treebot.devices.pose import PoseSensor
from treebot.devices.ranges import RangesSpec
from treebot.errors import InputError
from treebot.geometry import Point
from treebot.motion.planning_leaf import Planning
from treebot.planning.frontiers import is_mapped, nearest_frontier
from treebot.planning.grid import Grid
from treebot.planning.planner import spell
from treebot.robot._profile import Profile
from treebot.runtime._jobs import Job
from treebot.tree._values import same
from treebot.tree.leaf import INSTANT

from ..navigation.paths import fit_of


def _room(profile: Profile) -> float:
    """As much as GoTo needs to pass through a gap."""
    fit = fit_of(profile, None)
    return fit.outline.inscribed + fit.least


def _sight(profile: Profile) -> float:
    """The range of the sensor that the mapper takes unless told: the one with the most beams."""
    sensors = [spec for spec in profile.devices.values() if isinstance(spec, RangesSpec)]
    return max(sensors, key=lambda spec: len(spec.layout())).max_range


class FindFrontier(Planning):
    """Finds the nearest place from which the robot could drive into unmapped space.

    SUCCESS whether or not one is left. FAILURE if the robot is not on the mapped floor.

    Evidence: that none is left means that walls enclose all the floor that it can reach, but for a
    gate beyond which a lidar of 10 m or more sees nothing. Without `anywhere`, open floor that is
    far from every wall is left out too.
    """

    doing = "looking for a frontier"
    map: Map = device()
    pose: PoseSensor = device()
    skip: list[Point] = port_in("frontiers to leave out", default=[])
    least_area: float = port_in("square metres that are worth a visit", default=0.1, gt=0)
    anywhere: bool = port_in("also count open floor that is far from every wall", default=False)
    frontier: Point | None = port_out("the place; null if none is left")

    def setup(self, **kwargs: object) -> None:
        if self.map.spec.source != "mapper":
            cause = f"FindFrontier needs a map that grows, and {self.profile.name}'s is known"
            raise InputError.at(None, cause, "Give the profile `map: {source: mapper}`.")

    def plan(self) -> Job[Point | None]:
        known = self.map.read().grid, self.pose.read().pose, _room(self.profile)
        search = partial(nearest_frontier, sight=_sight(self.profile), anywhere=self.anywhere)
        return self.start_job(search, *known, self.least_area, self.skip)

    def adopt(self, result: Point | None) -> str:
        self.frontier = result
        return f"at {spell(result)}" if result else "none is left"


class AreaMapped(Leaf):
    """SUCCESS if no unmapped space that the robot could enter is left within 0.5 m of `at`.

    Its answer is forgotten when the map or `at` changes.

    Evidence: the map shows every cell there that has room for the robot.
    """

    returns = INSTANT
    map: Map = device()
    at: Point = port_in("such as a frontier")

    _asked: tuple[Grid, Point] | None = None

    def update(self) -> Status:
        if not same(asked := (self.map.read().grid, self.at), self._asked):
            self._asked, self._mapped = asked, is_mapped(*asked, _room(self.profile))
        return self.succeed() if self._mapped else self.fail("not mapped yet")
