import math

import pytest

from treebot import Status
from treebot.behaviours.motion.lines import Aim, DriveStraightTo
from treebot.geometry import Pose


def drive(run):
    run.blackboard["pose"] = run.base.pose
    while run.tick() is Status.RUNNING and run.now < 30:
        run.blackboard["pose"] = run.base.pose
    return run.status


def test_aiming_gives_the_turn_and_the_distance(bench):
    run = bench(Aim, pose=[1, 1, "90 deg"], at=[3, 1], angle="$angle", distance="$distance")
    run.tick()
    assert (run.blackboard["angle"], run.blackboard["distance"]) == (-math.pi / 2, 2)


def test_with_no_pose_it_aims_by_odometry(bench):
    run = bench(Aim, at=[3, 1], angle="$angle", distance="$distance")
    run.base.pose = Pose(3, 0, 0)
    run.tick()
    assert (run.blackboard["angle"], run.blackboard["distance"]) == (math.pi / 2, 1)


def test_it_gathers_speed_gently_and_steers_onto_the_goal(bench):
    run = bench(DriveStraightTo, robot="pioneer3at", pose="$pose", goal=[2, 0.1], speed=0.6)
    assert drive(run) is Status.SUCCESS
    assert run.base.pose.distance_to((2, 0.1)) < 0.011
    assert [c.speed for c in run.base.commands[:4]] == pytest.approx([0.2, 0.4, 0.6, 0.6], 0.02)


def test_a_stall_fails(bench):
    run = bench(DriveStraightTo, robot="pioneer3at", pose="$pose", goal=[2, 0], speed=0.3)
    run.base.stall()
    assert (drive(run), run.feedback) == (Status.FAILURE, "stalled 2.00 m short")


def test_what_is_behind_is_a_negative_way_ahead(bench):
    run = bench(Aim, pose=[1, 1, "90 deg"], at=[3, 0.75], ahead="$ahead")
    run.tick()
    assert run.blackboard["ahead"] == pytest.approx(-0.25)
