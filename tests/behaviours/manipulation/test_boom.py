import math

import pytest

from treebot import Status
from treebot.behaviours.manipulation.boom import LocateUnderBoom, SwingBoom
from treebot.errors import InputError


def test_the_tip_goes_over_the_point(bench):
    run = bench(SwingBoom, robot="crane", to=[0.6, -0.8])
    assert run.tick_until() is Status.SUCCESS
    assert run.devices.slew.position == pytest.approx(math.atan2(-0.8, 0.6), abs=0.006)
    assert run.devices.reach.position == pytest.approx(1 - 0.45, abs=0.002)


def test_a_point_out_of_reach_fails(bench):
    run = bench(SwingBoom, robot="crane", to=[2, 0])
    assert run.tick() is Status.FAILURE
    assert "cannot reach" in run.feedback


def test_joints_that_make_no_boom_are_refused(bench):
    with pytest.raises(InputError, match="slew and hoist are not a boom"):
        bench(SwingBoom, robot="crane", reach="hoist", to=[1, 0])


def test_the_middle_of_the_picture_lies_along_the_lens(bench):
    run = bench(LocateUnderBoom, robot="crane", pixel=[80, 60], height=0.065, point="$point")
    run.devices.slew.position, run.devices.reach.position = math.pi / 2, 0.2
    assert run.tick() is Status.SUCCESS
    assert run.blackboard["point"] == pytest.approx((0, 0.55 + 0.5 * math.tan(math.radians(5))))
