import math

import pytest

from treebot import Status
from treebot.behaviours.manipulation.joints import SlideJoint, TurnJoint
from treebot.errors import InputError


def test_a_joint_arrives_no_faster_than_its_limit(bench):
    run = bench(TurnJoint, robot="crane", joint="slew", to="90 deg", speed=100)
    assert run.tick_until() is Status.SUCCESS
    assert run.devices.slew.position == pytest.approx(math.pi / 2)
    assert run.now == pytest.approx(1.6)


def test_a_slow_move_is_not_taken_for_a_jam(bench):
    run = bench(SlideJoint, robot="crane", joint="hoist", to="5 mm", speed="1 mm/s")
    assert run.tick_until() is Status.SUCCESS


def test_a_halted_joint_holds_where_it_is(bench):
    run = bench(SlideJoint, robot="crane", joint="reach", to=0.6)
    run.tick(5)
    run.halt()
    run.advance(5)
    assert run.devices.reach.position == pytest.approx(0.15, abs=0.031)


def test_a_jammed_joint_fails_and_stops_pushing(bench):
    run = bench(SlideJoint, robot="crane", joint="hoist", to=0.4)
    run.tick(5)
    run.devices.hoist.jammed = True
    assert run.tick_until(within=1.5) is Status.FAILURE
    assert run.feedback == "hoist is stuck at 0.15 m"
    assert run.devices.hoist.command.position == pytest.approx(0.15)


def test_a_goal_out_of_range_fails_with_no_motion(bench):
    run = bench(TurnJoint, robot="pioneer3at", to="90 deg")
    assert run.tick() is Status.FAILURE
    assert run.feedback == "tray goes from 0 to 1.05 rad, so cannot reach 1.57"
    assert run.devices.tray.commands == []


def test_the_wrong_sort_of_joint_is_refused_before_anything_moves(bench):
    with pytest.raises(InputError, match="slew is a revolute joint"):
        bench(SlideJoint, robot="crane", joint="slew", to=0.1)
