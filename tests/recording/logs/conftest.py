import numpy as np
import pytest
from support.drives import Drive
from support.logs import EPOCH, flat, recorded

from treebot.geometry import Pose
from treebot.planning.map_writer import write_map


@pytest.fixture(scope="session")
def tape():
    return recorded(Drive(flat(), "turtlebot4", 1, start=Pose(0.5, 1.0, 0.3)), 2.5)


@pytest.fixture
def localise(cli, tmp_path):
    """Runs `treebot localise` on the flat's map, saving the path as path.tum."""
    write_map(tmp_path / "flat.yaml", flat())
    outputs = "--map", tmp_path / "flat.yaml", "--trajectory", tmp_path / "path.tum"
    return lambda log, *flags: cli("localise", log, *outputs, *flags)


@pytest.fixture
def worst_error(tape, tmp_path):
    """Of path.tum, in metres, which must have a line for each scan."""

    def worst_error():
        rows = np.loadtxt(tmp_path / "path.tum")
        assert rows.shape == (len(tape.scans), 8)
        return max(tape.truth[round(row[0] - EPOCH, 3)].distance_to(row[1:3]) for row in rows)

    return worst_error
