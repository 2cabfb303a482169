import math

import pytest
from support.floors import floor_with

from treebot import Status
from treebot.behaviours.vision.marks import FindMark, SeeFloorMark, SeeTape

TAPE = ("blue", (1, 0, 0), (3, 0.05))


def test_find_mark_looks_only_in_its_rows(bench):
    run = bench(FindMark, robot="speedy", colour="red", rows=[0.8, 1], pixel="$pixel")
    run.devices.camera.see(floor_with(("red", (1.2, 0, 0), (0.2, 0.2))))
    assert run.tick() is Status.FAILURE
    run.devices.camera.see(floor_with(("red", (0.57, 0.1, 0), (0.1, 0.1))))
    assert run.tick() is Status.SUCCESS
    assert run.blackboard["pixel"].x < 120 and run.blackboard["pixel"].y > 192


def test_a_floor_mark_is_placed_in_the_odometry_frame(bench):
    run = bench(SeeFloorMark, robot="speedy", colour="red", size=[0.4, 0.2], position="$at")
    run.devices.base.pose = run.devices.base.pose._replace(x=2.0, yaw=math.pi / 2)
    run.devices.camera.see(floor_with(("red", (1, 0, 0), (0.2, 0.4))))
    assert run.tick() is Status.SUCCESS
    assert run.blackboard["at"] == pytest.approx((2, 1), abs=0.02)


def test_a_dropped_frame_changes_nothing_but_after_a_long_gap_it_waits_for_the_next(bench):
    run = bench(SeeTape, robot="speedy", colour="blue", through=[0, 0])
    run.devices.camera.see(floor_with(TAPE))
    run.tick()
    run.devices.camera.go_silent()
    assert run.tick(3) is Status.SUCCESS
    assert (run.tick(4), run.feedback) == (Status.RUNNING, "waiting for camera")


def test_a_tape_that_misses_the_point_is_not_the_one(bench):
    run = bench(SeeTape, robot="speedy", colour="blue", through=[0, 0.6])
    run.devices.camera.see(floor_with(TAPE))
    assert run.tick() is Status.FAILURE
