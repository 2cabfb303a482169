"""Whichever leaf commands a base, the runtime checks it. `Move` reads nothing itself."""

import math
from dataclasses import replace

import numpy as np
import pytest

import treebot
from treebot import DeviceError, Leaf, Status, device, port_out
from treebot.devices.base import STOP, Velocity
from treebot.devices.gyro import Gyro
from treebot.devices.ranges import Scan
from treebot.geometry import ORIGIN
from treebot.recording.replay import replay

MOVE = {"Move": {"speed": 0.1}}


def altered(fake, change):
    honest = fake.read
    fake.read = lambda: change(honest())


def test_a_base_that_falls_silent_ends_the_run_and_names_the_leaf(bench):
    run = bench(MOVE)
    run.tick(3), run.base.go_silent()
    with pytest.raises(DeviceError, match=r"Move.*base has been silent for 1\.0 s"):
        run.tick(100)


def test_a_base_that_has_never_been_heard_is_not_driven(bench):
    run = bench(MOVE)
    run.base.go_silent()
    with pytest.raises(DeviceError, match="silent"):
        run.tick(100)
    assert set(run.base.commands) == {STOP}


@pytest.mark.parametrize(
    ("shift", "words"),
    [(1.7e9, "ahead of the run's clock"), (0.5, "ahead"), (math.nan, "is nan"), (-60, "clock")],
)
def test_stamps_by_another_clock_are_refused_with_no_motion(bench, shift, words):
    run = bench(MOVE)
    altered(run.base, lambda reading: replace(reading, time=reading.time + shift))
    with pytest.raises(DeviceError, match=words):
        run.tick(100)
    assert set(run.base.commands) <= {STOP}


def test_old_odometry_under_new_stamps_does_not_vouch_for_itself(bench):
    run = bench(MOVE)
    run.tick(5)
    last = run.base.read()
    run.base.read = lambda: replace(last, time=run.now)
    with pytest.raises(DeviceError, match="says that it moves, but its pose has not changed"):
        run.tick(100)


@pytest.mark.parametrize("distance", [0.5, -0.5])
def test_a_reset_is_not_excused_by_the_velocity_that_comes_with_it(bench, distance, caplog):
    run, poses = bench({"Drive": {"distance": distance}}), [0.0]

    def from_the_counts(reading):
        poses.append(reading.pose.x)
        return replace(reading, velocity=Velocity((poses[-1] - poses[-2]) / 0.032, 0.0))

    altered(run.base, from_the_counts)
    run.tick_until(lambda: abs(run.base.pose.x) > 0.3), run.base.reset_odometry()
    assert run.tick_until() is Status.SUCCESS
    assert run.base.pose.x == pytest.approx(distance, abs=0.01) and "stepped" in caplog.text


@pytest.mark.parametrize("count", [lambda a: a % math.tau, lambda a: a - 2 if a > 2 else a])
def test_a_gyro_whose_angle_wraps_or_restarts_is_followed(bench, count):
    class Heading(Leaf):
        gyro: Gyro = device()
        angle: float = port_out("as it reads")

        def update(self):
            self.angle = self.gyro.read().angle
            return Status.RUNNING

    tree = {"Parallel": [{"Move": {"turn_rate": 1}}, {"Heading": {"angle": "$angle"}}]}
    run = bench(tree, robot="pioneer3at", leaves=[Heading])
    run.devices.gyro.scripted = False
    altered(run.devices.gyro, lambda reading: replace(reading, angle=count(reading.angle)))
    run.tick_until(lambda: run.now > 8)
    assert run.blackboard["angle"] == pytest.approx(8, abs=0.2)


def sonars(run, beams, value):
    layout = run.devices.sonar.spec.layout()
    distances = np.full(len(layout), math.inf)
    distances[beams(layout[:, 2])] = value
    run.devices.sonar.give(Scan(0.0, distances, layout))


@pytest.mark.parametrize("value", [math.nan, 65.535], ids=["silent", "above max_range"])
def test_beams_that_tell_nothing_hold_a_protective_stop(bench, value, caplog):
    tree = {"ProtectiveStop": {"timeout": 2, "child": {"Move": {"speed": "$speed"}}}}
    run = bench(tree, robot="pioneer3at", blackboard={"speed": -0.3})
    sonars(run, lambda direction: np.cos(direction) < -0.1, value)
    assert run.tick_until() is Status.FAILURE and "silent" in run.feedback
    assert set(run.base.commands) == {STOP} and "beams 9, 10, 11, 12, 13, 14" in caplog.text
    run.blackboard["speed"] = 0.3
    run.tick()
    assert run.base.command.speed == 0.3


def test_a_silent_way_is_never_called_clear(bench):
    run = bench({"Selector": ["ObstacleAhead", MOVE]}, robot="pioneer3at")
    sonars(run, lambda direction: np.cos(direction) > 0.1, math.nan)
    with pytest.raises(DeviceError, match=r"ObstacleAhead.*cannot be called clear"):
        run.tick(100)
    assert set(run.base.commands) == {STOP}


def test_a_passing_dropout_changes_nothing(bench):
    run = bench({"ObstacleAhead": {}}, robot="pioneer3at")
    run.tick(), sonars(run, lambda direction: np.cos(direction) > 0.1, math.nan)
    assert run.tick(2) is Status.FAILURE


def test_a_profile_can_say_what_its_sensor_gives_for_no_echo(bench, write):
    robot = write("bot.yaml", "extends: pioneer3at\ndevices: {sonar: {no_echo: 8.19}}")
    run = bench({"ObstacleAhead": {}}, robot=robot)
    sonars(run, lambda direction: np.cos(direction) > -2, 8.19)
    assert (run.tick(30), run.feedback) == (Status.FAILURE, "the way is clear")


def test_a_run_that_the_gate_ended_replays(cli, write, tmp_path):
    faults = write("f.yaml", "outages: [{device: base, start: 0.5}]")
    arguments = "--robot", "epuck", "--faults", faults, "--record", tmp_path / "r.mcap"
    assert cli("run", write("t.yaml", "tree: {Move: {speed: 0.05}}"), *arguments).code == 3
    outcome = replay(tmp_path / "r.mcap")
    assert outcome.passed and "silent" in outcome.error


def test_a_job_takes_as_long_as_it_says_and_is_late_under_real(write):
    class Detect(Leaf):
        def initialise(self):
            self.job = self.start_job(int, duration=3.0)

        def update(self):
            return Status.SUCCESS if self.job.done else Status.RUNNING

    def taken(**options):
        tree = write("t.yaml", "tree: Detect")
        return treebot.run(tree, robot="epuck", leaves=[Detect], **options).sim_time

    assert taken() == pytest.approx(3.0, abs=0.033)
    late = [taken(faults="real", seed=seed) for seed in (1, 2, 3, 1)]
    assert late[0] == late[3] and len(set(late)) == 3 and 3 < min(late) < max(late) < 3.34


@pytest.mark.parametrize("delay", [0.8, 0.95, 1.0, 1.05, 1.2])
def test_a_kidnapping_as_the_tree_ends_is_not_held_against_the_robot(write, delay):
    write("w.yaml", f"kidnappings: [{{delay: {delay}, duration: 0.3, to: [3, 3, 0]}}]")
    write("t.yaml", "tree: {Wait: {duration: 1}}")
    goal = "goal: {at_end: '$bot.speed < 0.02 and abs($bot.x) < 0.01'}"
    robots = "robots: {bot: {tree: t.yaml, profile: turtlebot4}}"
    report = treebot.run(write("s.yaml", f"world: w.yaml\n{robots}\n{goal}"))
    assert report.passed, report.reason


def test_a_gyro_that_freezes_does_not_let_a_turn_spin_for_ever(bench):
    run = bench({"Turn": {"angle": 3}}, robot="pioneer3at")
    run.devices.gyro.scripted = False
    altered(
        run.devices.gyro, lambda reading: replace(reading, rate=0.0, angle=min(reading.angle, 1))
    )
    with pytest.raises(DeviceError, match="its angle has not changed"):
        run.tick_until(within=10)


def test_one_dead_encoder_is_no_arrival(bench):
    run, counted = bench({"Drive": {"distance": 2, "speed": 0.3}}, robot="pioneer3at"), [ORIGIN]

    def by_the_right_wheel_alone(reading):
        step = reading.velocity.speed * 0.1
        counted.append(counted[-1].moved(step / 2, step / run.base.spec.track))
        return replace(reading, pose=counted[-1])

    altered(run.base, by_the_right_wheel_alone)
    assert run.tick_until(within=3) is Status.FAILURE
