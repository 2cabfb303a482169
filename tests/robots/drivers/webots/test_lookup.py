import math

import numpy as np
import pytest
from support.webots.body import EPUCK_TABLE

from treebot.errors import DeviceError
from treebot.robots.drivers.webots.lookup import Lookup


def lookup(*rows):
    return Lookup("sensor", np.ravel(rows).tolist())


def test_the_epucks_falling_table_is_inverted_between_its_rows():
    table = lookup(*EPUCK_TABLE)
    assert [table.distance(value) for value in (4200, 383.84, 139.015)] == pytest.approx(
        [0, 0.02, 0.045]
    )


def test_noise_on_the_last_row_is_not_an_obstacle():
    noisy = 67.19 * (1 + 0.04897 * np.random.default_rng(0).standard_normal(2000))
    assert set(map(lookup(*EPUCK_TABLE).distance, noisy)) == {math.inf}


def test_zero_from_a_pioneers_sonar_means_clear():
    sonar = lookup((0, 1024, 0.01), (5, 0, 0.01))
    assert (sonar.distance(0), sonar.distance(768)) == (math.inf, 1.25)


def test_a_rising_table_and_no_table():
    default = lookup((0, 0, 0), (0.1, 1000, 0))
    assert (default.distance(500), default.distance(1000)) == (0.05, math.inf)
    assert lookup().distance(1.5) == 1.5


def test_a_table_that_peaks_and_levels_off_is_read_on_its_far_slope():
    sharp = lookup((0, 0, 0), (0.1, 3, 0), (0.5, 1, 0), (0.8, 1, 0))
    assert (sharp.distance(2), sharp.distance(1)) == (pytest.approx(0.3), math.inf)


def test_nan_stays_nan():
    assert math.isnan(lookup(*EPUCK_TABLE).distance(math.nan))


def test_a_flat_table_is_refused():
    with pytest.raises(DeviceError, match="one value"):
        lookup((0, 7, 0), (1, 7, 0))
