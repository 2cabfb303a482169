import math

import numpy as np
import pytest

from treebot import Status
from treebot.behaviours.sensing.way_clear import WayClear


def verdict(run, readings):
    for reading in readings:
        run.devices.distance.see(reading)
        if run.tick() is not Status.RUNNING:
            break
    return run.status


@pytest.mark.parametrize(("gap", "status"), [(0.275, Status.FAILURE), (0.975, Status.SUCCESS)])
def test_heavy_noise_takes_longer_but_does_not_fool_it(bench, gap, status):
    run, rng = bench(WayClear, robot="pioneer3at", distance=0.85), np.random.default_rng(0)
    assert verdict(run, [gap] * 5) is status
    assert {verdict(run, rng.normal(gap, 0.32, 40)) for _ in range(40)} == {status}


def test_the_distance_is_from_the_middle_of_the_robot(bench):
    run = bench(WayClear, robot="pioneer3at", distance=1)
    assert verdict(run, [0.81] * 5) is Status.SUCCESS
    assert verdict(run, [0.79] * 5) is Status.FAILURE


def test_a_beam_that_only_fails_does_not_mean_a_clear_way(bench):
    run = bench(WayClear, robot="pioneer3at", distance=1)
    assert verdict(run, [math.nan] * 110) is Status.FAILURE
    assert run.feedback == "distance gives no distances"
