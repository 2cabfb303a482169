import math

import numpy as np
import pytest

from treebot.estimation.wall_ahead import wall_bearing

BEAMS = np.array([(0.1, 0.0, math.radians(aim)) for aim in (-90, -30, -15, 0, 15, 30)])


@pytest.mark.parametrize("degrees", [-20, 0, 7])
def test_thin_beams_give_the_direction_of_a_flat_wall(degrees):
    distances = 0.8 / np.cos(BEAMS[:, 2] - math.radians(degrees))
    distances[0] = 0.3  # to the side, and of something else
    assert math.degrees(wall_bearing(distances, BEAMS, 0.0)) == pytest.approx(degrees, abs=0.5)


@pytest.mark.parametrize(
    "distances", [[1, 1, 0.5, 1, 0.5, 1], [1, math.inf, math.inf, 1, 1, math.nan]]
)
def test_clutter_or_too_few_echoes_are_no_wall(distances):
    assert wall_bearing(np.array(distances, float), BEAMS, 0.0) is None
