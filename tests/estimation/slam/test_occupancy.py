from dataclasses import replace

import numpy as np
import pytest
from support.logs import flat

from treebot.errors import InputError
from treebot.estimation.slam._occupancy import Occupancy
from treebot.geometry import Pose
from treebot.planning.grid import FREE, OCCUPIED

POSES = [Pose(0.2 * n, 1.0, 0.0) for n in range(4)]


def test_a_keyframe_that_is_moved_leaves_no_trace(keyframes):
    made, poses, occupancy = keyframes(flat(), POSES), np.array(POSES), Occupancy(0.05)
    occupancy.grid(made, poses + np.outer([0, 0, 1, 1], (3.0, -2.0, 0.5)))
    redrawn, fresh = occupancy.grid(made, poses), Occupancy(0.05).grid(made, poses)
    assert redrawn.origin == fresh.origin
    assert np.array_equal(redrawn.occupancy, fresh.occupancy)


def test_someone_who_has_left_is_outvoted(keyframes):
    cells, (row, column) = flat().occupancy.copy(), flat().cell_at((1.5, 1.0))
    cells[row - 4 : row + 4, column : column + 6] = OCCUPIED
    made = keyframes(replace(flat(), occupancy=cells), POSES[:1]) + keyframes(flat(), POSES[1:])
    for count, expected in ((1, OCCUPIED), (4, FREE)):
        grid = Occupancy(0.05).grid(made[:count], np.array(POSES[:count]))
        row, column = grid.cell_at((1.5, 1.0))
        assert grid.occupancy[row - 2 : row + 2, column - 2 : column + 2].max() == expected


def test_a_map_that_is_too_large_is_refused_before_memory_is_spent(keyframes):
    with pytest.raises(InputError, match="over the limit"):
        Occupancy(0.05).grid(keyframes(flat(), POSES[:2]), np.array([(0, 0, 0), (9e3, 9e3, 0)]))
