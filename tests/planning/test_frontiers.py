import numpy as np
import pytest

from treebot.geometry import Point, Pose
from treebot.planning.frontiers import is_mapped, nearest_frontier
from treebot.planning.grid import FREE, OCCUPIED, UNKNOWN, Grid
from treebot.planning.planner import NoPath

ROOM, HERE = 0.21, Pose(1.0, 2.0, 0.0)


def two_rooms(door):
    """A mapped room, and an unmapped one beyond a door at (4, 2). Cells are 5 cm."""
    cells = np.full((80, 160), UNKNOWN, np.int8)
    cells[:, :81] = FREE
    cells[[0, -1], :] = cells[:, [0, 80, -1]] = OCCUPIED
    half = round(door / 0.1)
    cells[40 - half : 40 + half, 80] = FREE
    return cells


def frontier_of(cells, skip=(), least_area=0.1, pose=HERE):
    return nearest_frontier(Grid(cells, 0.05, growing=True), pose, ROOM, least_area, skip)


def test_a_door_into_unmapped_space_is_a_frontier():
    assert frontier_of(two_rooms(0.8)) == pytest.approx((4, 2), abs=0.25)


def test_a_slit_is_not():
    assert frontier_of(two_rooms(0.3)) is None


def test_a_gate_to_the_open_air_is_not():
    cells = two_rooms(0.8)
    cells[:, 81:] = UNKNOWN
    assert frontier_of(cells) is None


def test_frontiers_that_were_given_up_or_are_too_small_are_left_out():
    assert frontier_of(two_rooms(0.8), skip=[Point(4, 2)]) is None
    assert frontier_of(two_rooms(0.8), least_area=20) is None


def test_the_nearest_is_by_the_way_and_not_as_the_crow_flies():
    cells = two_rooms(0.8)
    cells[55, :65] = OCCUPIED
    cells[56:79, 1:25] = UNKNOWN  # just behind that wall, but a long way round
    assert frontier_of(cells) == pytest.approx((4, 2), abs=0.25)


def test_a_robot_off_the_floor_does_not_say_that_none_is_left():
    with pytest.raises(NoPath, match="no room for the robot"):
        frontier_of(two_rooms(0.8), pose=Pose(-3, 2, 0))


def test_unknown_space_behind_a_wall_does_not_keep_a_place_unmapped():
    grid = Grid(two_rooms(0.8), 0.05, growing=True)
    assert not is_mapped(grid, Point(3.9, 2), ROOM)
    assert is_mapped(grid, Point(3.78, 0.6), 0.15)
