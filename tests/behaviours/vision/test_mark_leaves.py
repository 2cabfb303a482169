import math

import pytest
from support.floors import floor_with

import treebot
from treebot import Status
from treebot.behaviours.vision._floor_marks import SeeFloorMark, SeeTape
from treebot.behaviours.vision.marks import FindMark
from treebot.devices.camera import Frame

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


@pytest.mark.parametrize(("tape", "found"), [("", False), ("black", True), ("grey", False)])
def test_black_is_found_on_a_white_floor_only_where_there_is_some(write, tape, found):
    patch = f"tape: [{{points: [[0.9, 0], [1.1, 0]], width: 0.2, colour: {tape}}}]" if tape else ""
    world = write("w.yaml", f"floor: white\n{patch}")
    tree = write("t.yaml", "tree: {FindMark: {colour: black}}")
    assert treebot.run(tree, robot="speedy", world=world).passed is found


def test_a_look_whose_frame_is_dropped_waits_for_the_next(write):
    looks = (
        "FailureIsSuccess: [FindMark: {colour: red}], Wait: {duration: 2}, FindMark: {colour: blue}"
    )
    report = treebot.run(
        write("t.yaml", f"tree: {{Sequence: [{looks}]}}"),
        robot="turtlebot4",
        world=write("w.yaml", "boxes: [{at: [1, 0], size: [0.3, 0.3, 0.5], colour: blue}]"),
        faults=write("f.yaml", "camera: {dropped: 10%}"),
        seed=3,
    )
    assert report.passed and report.sim_time > 2.01


@pytest.mark.parametrize("asked_before", [False, True])
def test_a_frame_from_before_the_question_does_not_answer_it(bench, asked_before):
    run = bench(FindMark, robot="speedy", colour="blue")
    run.devices.camera.see(floor_with())
    if asked_before:
        assert run.tick() is Status.FAILURE
    run.devices.camera.go_silent()
    run.advance(0.3)
    assert run.tick() is Status.RUNNING
    run.devices.camera.see(floor_with(TAPE))
    assert run.tick() is Status.SUCCESS


def test_a_late_frame_is_placed_from_where_it_was_taken(bench):
    look = {"SeeFloorMark": {"colour": "red", "size": [0.4, 0.2], "position": "$at"}}
    tree = {"Parallel": [{"Move": {"turn_rate": 0.5}}, {"FailureIsRunning": [look]}]}
    run = bench(tree, robot="speedy")
    run.devices.camera.see(floor_with())
    run.tick(10)
    then, pose = run.now, run.base.pose
    run.devices.camera.go_silent()
    run.tick(3)
    late = Frame(then, floor_with(("red", (1, 0, 0), (0.2, 0.4))))
    run.devices.camera.read = lambda: late
    run.tick()
    assert run.blackboard["at"] == pytest.approx(pose.to_world((1, 0)), abs=0.03)


def test_a_dark_picture_is_waited_out_and_then_called_unsure(bench):
    run = bench(FindMark, robot="speedy", colour="blue", wait_for_light=1)
    run.devices.camera.see(floor_with(shade=0.05))
    assert (run.tick(), run.feedback) == (Status.RUNNING, "waiting for more light")
    while run.status is Status.RUNNING:
        run.devices.camera.see(floor_with(shade=0.05))
        run.tick()
    assert run.now >= 1 and "too dark to be sure" in run.feedback


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["speedy", "turtlebot3_waffle"])
def test_a_floor_mark_is_placed_truly_by_a_camera_that_is_tilted(write, robot):
    see = "FailureIsSuccess: [SeeFloorMark: {colour: green, size: [0.42, 0.18], position: $at}]"
    both = f"policy: last, synchronise: false, children: [{see}, Drive: {{distance: 0.8}}]"
    tree = write("t.yaml", f"tree: {{Parallel: {{{both}}}}}")
    faults = write("f.yaml", "exact: {camera.aim_error: [3 deg, 0], camera.fov_error: 4%}")
    report = treebot.run(tree, robot=robot, world="lab", start=(-0.17, 0, 0), faults=faults)
    assert report.robots[robot].blackboard["at"] == pytest.approx((1.1, 0), abs=0.03)
