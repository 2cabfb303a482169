import math

import numpy as np
import pytest

from treebot.robots.drivers.webots.axes import Axes


def test_a_left_turn_in_an_eun_world_is_a_left_turn():
    """WorldInfo: east is x, up is y and north is z. A quarter turn left about y takes x to −z."""
    axes = Axes("EUN", None, None)
    assert axes.point([1, 9, -2]) == (1, 2)
    assert axes.yaw([0, 0, 1, 0, 1, 0, -1, 0, 0]) == pytest.approx(math.pi / 2)
    assert axes.heading(np.array([-1.0, 0, 0])) == pytest.approx(math.pi / 2)  # north is behind
