import math
from dataclasses import replace
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from treebot.geometry import ORIGIN, Pose
from treebot.missions.explore.goal import MapBuilding
from treebot.missions.explore.survey import score
from treebot.planning.grid import FREE, OCCUPIED, UNKNOWN
from treebot.referee.goal import Claims
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world


def true_plan(world):
    boxes = [box.model_copy(update={"mapped": True}) for box in world.boxes]
    return floor_plan(world.changed(boxes=boxes), 0.05)


@pytest.mark.parametrize("seed", range(1, 6))
def test_every_room_and_station_of_a_building_can_be_reached(seed):
    world = load_world("building").varied(seed)
    plan = true_plan(world)
    regions = cv2.connectedComponents((plan.clearance > 0.27).astype(np.uint8))[1]
    own = regions[plan.cell_at(world.start)]
    assert (regions == own).sum() > 0.99 * (regions > 0).sum()
    assert [regions[plan.cell_at(place)] for place in world.briefing["stations"]] == [own, own]
    assert world.walls != load_world("building").walls


@pytest.fixture(scope="module")
def building():
    world = load_world("building")
    plan = true_plan(world)
    faces = cv2.dilate((~plan.blocked).astype(np.uint8), np.ones((3, 3))) > 0
    return world, replace(plan, occupancy=np.where(faces, plan.occupancy, np.int8(UNKNOWN)))


def scored(world, grid):
    return score(grid, world.start, world, world.start, 0.5)


def test_a_true_map_scores_in_full_even_in_a_frame_that_is_askew(building):
    world, grid = building
    askew = world.start.compose(Pose(0.01, -0.01, 0.02)).compose(world.start.relative(ORIGIN))
    found = scored(world, replace(grid, origin=askew.compose(grid.origin)))
    assert found.coverage > 0.99
    assert found.wall_error < 0.03
    assert found.frame.yaw == pytest.approx(-0.02, abs=math.radians(0.4))


@pytest.mark.parametrize("painted", [UNKNOWN, OCCUPIED])
def test_a_room_that_is_not_shown_as_floor_lowers_the_coverage(building, painted):
    world, grid = building
    cells = grid.occupancy.copy()
    room = cells[slice(*(grid.cell_at((0, y))[0] for y in (0, 3.2))), : grid.cell_at((5.5, 0))[1]]
    room[room == FREE] = painted
    assert 0.75 < scored(world, replace(grid, occupancy=cells)).coverage < 0.85


def test_a_stretched_map_has_a_wall_error(building):
    world, grid = building
    assert scored(world, replace(grid, resolution=0.054)).wall_error > 0.1


def test_stations_may_be_waypoints_or_have_units(building):
    world, grid = building
    truth = SimpleNamespace(pose=lambda robot: world.start)
    goal = MapBuilding(MapBuilding.read({}), world, truth, ["robot"])
    stations = [{"x": 1, "y": 4}, ["100 cm", 4, "90 deg"], {"x": 8, "y": 1.2, "yaw": 0}]
    verdict = goal.judge({"robot": Claims({"map": grid, "stations": stations})})
    assert verdict.objections == ["never called at (8.00, 1.20)"]
