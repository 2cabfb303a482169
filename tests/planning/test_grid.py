import math

import numpy as np
import pytest

from treebot.geometry import Pose, distance_to_rectangle
from treebot.planning.grid import FREE, OCCUPIED, UNKNOWN, Grid


def test_cells_and_points_convert_under_a_turned_origin():
    grid = Grid.from_mask(np.zeros((4, 6), bool), 0.5, Pose(2.0, 3.0, math.pi / 2))
    assert grid.centre((1, 4)) == pytest.approx((1.25, 5.25))
    assert grid.cell_at((1.25, 5.25)) == (1, 4)
    assert grid.to_cells(np.array([[1.25, 5.25]]))[0] == pytest.approx((1, 4))
    assert grid.to_points(np.array([[1.0, 4.0]]))[0] == pytest.approx((1.25, 5.25))
    assert not grid.is_free(grid.cell_at((2.1, 3.1)))


@pytest.mark.parametrize("radius", [0.0, 0.2, 0.3, 0.4, 0.7])
def test_a_grown_grid_is_free_exactly_where_the_disc_fits(radius):
    blocked = np.zeros((11, 11), bool)
    blocked[5, 5] = True
    grid = Grid.from_mask(blocked, 0.435)
    grown, box = grid.grown(radius), Pose(*grid.centre((5, 5)), 0.0)
    for cell in np.ndindex(11, 11):
        x, y = grid.centre(cell)
        edge = min(x, y, 11 * 0.435 - x, 11 * 0.435 - y)
        room = min(edge, distance_to_rectangle((x, y), box, (0.435, 0.435)))
        assert grown.is_free(cell) == (room > radius)
        assert max(grid.clearance[cell], 0) == pytest.approx(room, abs=0.21 * 0.435)


def test_unknown_specks_are_dropped_but_unknown_rooms_and_thin_walls_stay():
    occupancy = np.zeros((12, 12), np.int8)
    occupancy[2, 2:8], occupancy[7:, 7:], occupancy[5, 2] = UNKNOWN, UNKNOWN, OCCUPIED
    cleaned = Grid(occupancy, 0.05).without_specks().occupancy
    assert (cleaned[2, 4], cleaned[7, 7], cleaned[5, 2]) == (FREE, UNKNOWN, OCCUPIED)
