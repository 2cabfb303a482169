"""The referee of the explore mission."""

from typing import Any

from pydantic import Field, TypeAdapter, ValidationError

from treebot.files.model import Model
from treebot.geometry import Point, Pose
from treebot.planning.grid import Grid
from treebot.referee.goal import Claims, Goal, Verdict
from treebot.units import Fraction, Metres

from .survey import score


class MapBuildingSettings(Model):
    coverage: Fraction = Field(default=0.95, description="of the floor that can be reached")
    passage: Metres = Field(default=0.5, gt=0, description="the narrowest gap that is a way")
    wall_error: Metres = Field(default=0.1, gt=0, description="the most, as a mean")
    within: Metres = Field(default=0.3, gt=0, description="of home, and of each station")
    map_key: str = Field(default="map", description="the key that holds the robot's map")
    stations_key: str = "stations"


class MapBuilding(Goal):
    """The first robot maps the floor that it can reach, calls at its stations, and comes home.

    A map's frame is wherever its robot was really put down. So the map is laid over the building,
    by one shift and turn, before it is scored; and the stations, which are on the map, go with it.
    """

    Settings = MapBuildingSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._robot = self.robots[0]
        self._home = self.truth.pose(self._robot)
        self._path = [self._home]

    def watch(self, time: float, claims: dict[str, Claims]) -> None:
        if (pose := self.truth.pose(self._robot)).distance_to(self._path[-1]) > 0.02:
            self._path.append(pose)

    def judge(self, claims: dict[str, Claims]) -> Verdict:
        settings = self.settings
        board = claims[self._robot].blackboard if self._robot in claims else {}
        distance = self.truth.pose(self._robot).distance_to(self._home)
        objections = [f"stopped {distance:.2f} m from home"] if distance > settings.within else []
        if not isinstance(grid := board.get(settings.map_key), Grid):
            objections.insert(0, f"there is no map in ${settings.map_key}")
            return Verdict(objections, {"coverage": 0.0, "final_distance": distance})
        told = self.world.nominal.start_of(self._robot)
        found = score(grid, told, self.world, self._home, settings.passage)
        if found.coverage < settings.coverage:
            objections.append(f"only {found.coverage:.1%} of the reachable floor is mapped")
        if found.wall_error > settings.wall_error:
            objections.append(f"the map's walls are {found.wall_error:.2f} m out")
        written = board.get(settings.stations_key) or []
        try:  # they may be written in any way that GoTo takes
            stations = TypeAdapter(list[Pose | Point]).validate_python(written)
        except ValidationError:
            stations = []
            objections.append(f"${settings.stations_key} is not a list of places")
        for station in stations:
            place = found.frame.to_world(station)
            if min(pose.distance_to(place) for pose in self._path) > settings.within:
                objections.append(f"never called at ({station.x:.2f}, {station.y:.2f})")
        metrics = {"coverage": found.coverage, "wall_error_mean": found.wall_error}
        return Verdict(objections, metrics | {"final_distance": distance})
