import numpy as np
import pytest

from treebot.errors import InputError
from treebot.geometry import Pose
from treebot.planning.grid import Grid
from treebot.planning.map_server import read_map
from treebot.planning.map_writer import write_map


def test_a_written_map_loads_with_its_unknown_space(tmp_path):
    grid = Grid(np.array([[0, 100, -1], [10, 40, 70]], np.int8), 0.05, Pose(-1.5, 1e-5, 0.5))
    write_map(tmp_path / "étage #1: west.yaml", grid)
    loaded = read_map(tmp_path / "étage #1: west.yaml")
    assert loaded.occupancy.tolist() == [[0, 100, -1], [0, -1, 100]]
    assert (loaded.resolution, loaded.origin) == (grid.resolution, grid.origin)


def test_a_map_cannot_take_its_images_name(tmp_path):
    with pytest.raises(InputError, match=r"\.yaml"):
        write_map(tmp_path / "map.pgm", Grid(np.zeros((2, 2), np.int8), 0.05))
