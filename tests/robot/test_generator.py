import math

import numpy as np
import pytest
import yaml

from treebot.robot._generator import generated_robot
from treebot.robot._profile import load_profile


def generated(write, name, seed):
    changes = generated_robot(load_profile(name), np.random.default_rng(seed))
    return load_profile(write("r.yaml", yaml.safe_dump({"extends": name, **changes})))


@pytest.mark.parametrize("name", ["epuck", "speedy", "turtlebot4", "turtlebot3_waffle"])
def test_each_is_a_valid_robot_with_its_wheels_and_sensors_within_its_hull(write, name):
    robots = [generated(write, name, seed) for seed in range(8)]
    for robot in robots:
        body = robot.body
        assert robot.devices.keys() == load_profile(name).devices.keys()
        assert robot.devices["base"].track <= 2 * body.half_width
        for spec in (spec for spec in robot.devices.values() if spec.kind == "ranges"):
            assert max(math.hypot(x, y) for x, y, _ in spec.layout()) <= body.reach + 1e-3
    assert {robot.body.radius is None for robot in robots} == {True, False}
    assert len({robot.limits.speed for robot in robots}) == 8


def test_a_seed_repeats(write):
    assert generated(write, "speedy", 3).body == generated(write, "speedy", 3).body


def test_a_robot_with_a_tray_keeps_its_shape(write):
    old, new = load_profile("pioneer3at"), generated(write, "pioneer3at", 1)
    assert (new.body.length, new.body.height) == (old.body.length, old.body.height)
    assert new.limits.speed != old.limits.speed
