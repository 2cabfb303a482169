import math

import pytest

from treebot import Status
from treebot.behaviours.motion.basic import Drive, Move, Turn
from treebot.behaviours.motion.lines import Aim, DriveToPoint
from treebot.behaviours.motion.pursuit import FollowLine, SlowToStop, SteerToPixel
from treebot.devices.base import STOP, Velocity
from treebot.tree.nodes._basics import Random

LIMITS = {"speed": 0.1, "rate": 1.0}
ACTIONS = [
    (Drive, {"distance": 0.3}),
    (Turn, {"angle": 2.0}),
    (Move, {"speed": 0.1}),
    (DriveToPoint, {"goal": [1, 1], **LIMITS}),
    (FollowLine, {"line": [0, 0.1, 0], **LIMITS}),
    (SteerToPixel, {"pixel": [100, 0], "gain": 0.001, **LIMITS}),
]


@pytest.mark.parametrize(("leaf", "ports"), ACTIONS)
def test_a_halt_stops_the_base_and_the_leaf_can_be_entered_again(bench, leaf, ports):
    run = bench(leaf, **ports)
    assert run.tick(3) is Status.RUNNING and run.devices.base.command != STOP
    run.halt()
    assert run.devices.base.command == STOP
    assert run.tick() is Status.RUNNING and run.devices.base.command != STOP


@pytest.mark.parametrize("distance", [0.3, -0.3, 0.0])
def test_drive_goes_the_distance(bench, distance):
    run = bench(Drive, distance=distance, speed=0.1)
    run.tick_until(Status.SUCCESS)
    assert run.devices.base.pose == pytest.approx((distance, 0, 0), abs=0.002)


def test_a_drive_that_runs_on_past_its_end_does_not_succeed(bench):
    run = bench(Drive, distance=0.5)
    run.tick(2)
    run.devices.base.pose = run.devices.base.pose._replace(x=0.58)
    assert run.tick() is Status.FAILURE
    assert run.feedback == "overshot: drove 0.58 m of 0.50 m"


def test_drive_measures_afresh_on_re_entry(bench):
    run = bench(Drive, distance=0.3, speed=0.1)
    run.tick_until(lambda: run.devices.base.pose.x > 0.2)
    run.halt()
    run.tick_until(Status.SUCCESS)
    assert run.devices.base.pose.x == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize("angle", [math.pi / 2, -1.0, 1.5 * math.pi, math.tau])
def test_turn_goes_the_whole_way_round(bench, angle):
    run = bench(Turn, robot="pioneer3at", angle=angle)
    run.tick_until(Status.SUCCESS)
    assert run.devices.gyro.angle == pytest.approx(angle, abs=0.003)


@pytest.mark.parametrize(("leaf", "ports"), ACTIONS[:2])
def test_a_stall_is_a_failure(bench, leaf, ports):
    run = bench(leaf, **ports)
    run.devices.base.stall()
    run.tick_until(Status.FAILURE, within=1)
    assert run.feedback.startswith("stalled")


def test_move_lasts_its_duration(bench):
    run = bench(Move, robot="speedy", speed=0.1, turn_rate=0.2, duration="300 ms")
    run.tick_until(Status.SUCCESS)
    assert run.devices.base.commands == [Velocity(0.1, 0.2)] * 3 + [STOP]


def test_drive_to_point_turns_round_first(bench):
    run = bench(DriveToPoint, goal=[-0.5, 0.1], **LIMITS)
    run.tick_until(Status.SUCCESS)
    assert run.devices.base.commands[0].speed == 0
    assert run.devices.base.pose.distance_to((-0.5, 0.1)) <= 0.05


def test_follow_line_joins_the_line(bench):
    run = bench(FollowLine, robot="speedy", line=[0, 0.2, 0], **LIMITS)
    run.tick(200)
    assert run.devices.base.pose[1:] == pytest.approx((0.2, 0), abs=0.005)


def test_steer_to_pixel_turns_left_for_a_mark_on_the_left(bench):
    run = bench(SteerToPixel, robot="speedy", pixel=[150, 0], gain="0.1 deg", **LIMITS)
    run.tick()
    assert run.devices.base.command.turn_rate * 0.1 == pytest.approx(math.radians(1))


def test_slow_to_stop_falls_evenly_from_the_present_speed(bench):
    nodes = [{"Move": {"speed": 0.1, "duration": 0.1}}, {"SlowToStop": {"duration": 0.4}}]
    run = bench({"Sequence": nodes}, robot="speedy", leaves=[SlowToStop])
    run.tick_until(Status.SUCCESS)
    speeds = [command.speed for command in run.devices.base.commands]
    assert speeds == pytest.approx([0.1, 0.1, 0.075, 0.05, 0.025, 0])


def test_aim_goes_by_odometry_unless_it_is_given_a_pose(bench):
    run = bench(Aim, at=[0, 2], distance="$d", angle="$b")
    run.tick()
    assert run.blackboard.top == pytest.approx({"d": 2, "b": math.pi / 2})


def test_random_draws_differ_but_repeat_with_the_run(bench):
    first, second = (bench(Random, low=2, high=3, value="$v") for _ in range(2))
    first.tick(20), second.tick(20)
    assert first.written("v") == second.written("v")
    assert len(set(first.written("v"))) == 20 and all(2 <= v < 3 for v in first.written("v"))
