"""Robots that misbehave, played by a plain rclpy node."""

import json
import math

import numpy as np
import pytest
from support.plain_robot import PlainRobot

import treebot

CREEP = "{Selector: [ObstacleAhead: {within: 0.5}, Drive: {distance: 0.05}]}"


@pytest.fixture
def robot(peer):
    return PlainRobot(peer.node, lockstep=True)


@pytest.fixture
def run(robot, write):
    def run(tree, lidar=None, gyro=None):
        scanner = {"technology": "lidar", "mount": [0, 0, "90 deg"], "height": 0.2, "max_range": 12}
        devices = {
            "base": {"wheel_radius": 0.036, "track": 0.233},
            "lidar": {"kind": "ranges", **scanner, "min_range": 0.1, **(lidar or {})},
            "gyro": gyro or {},
            "pose": {},
        }
        wiring = {name: {} for name in devices} | {"map": {"driver": "known_map"}}
        profile = {
            "body": {"radius": 0.17, "height": 0.3, "mass": 4},
            "limits": {"speed": 0.5, "turn_rate": 1.9},
            "devices": devices | {"map": {}},
            "backends": {"ros2": {"wait": 60, "clock_timeout": 30, "devices": wiring}},
        }
        path, tree = write("plain.yaml", json.dumps(profile)), write("tree.yaml", f"tree: {tree}")
        return treebot.run(tree, robot=path, backend="ros2", world="empty", time_limit=20)

    return run


@pytest.mark.slow
@pytest.mark.parametrize("ranges", [[0] * 360, [math.nan] * 360, []], ids=["zero", "nan", "empty"])
def test_scans_without_data_end_the_run_before_it_moves(robot, run, ranges):
    robot.spoil_scan = lambda _: ranges
    report = run(CREEP, lidar={"timeout": 0.3})
    assert report.exit_code == 3
    assert "lidar (/scan) has given no valid data" in report.reason
    assert robot.pose[0] == 0


def test_a_scan_of_infinities_is_a_clear_view(robot, run):
    robot.spoil_scan = lambda _: [math.inf] * 360
    assert run(CREEP).passed
    assert robot.pose[0] > 0.04


def test_drive_stops_at_its_distance_when_odometry_is_reset(robot, run):
    def reset_once():
        if robot.pose[0] > 0.3:
            robot.odometry[:], robot.each_step = 0, lambda: None

    robot.each_step = reset_once
    assert run("{Drive: {distance: 0.5}}").passed
    assert robot.pose[0] == pytest.approx(0.5, abs=0.04)


@pytest.mark.slow
def test_an_upside_down_imu_is_a_fault_until_the_profile_says_so(robot, run):
    robot.imu_sign = -1
    report = run("{Turn: {angle: 90 deg}}")
    assert report.exit_code == 3
    assert "gyro (/imu) and the wheels disagree" in report.reason
    assert "upside_down" in report.reason
    began = robot.pose[2]
    assert 0 < began < math.pi / 2
    assert run("{Turn: {angle: 60 deg, tolerance: 3 deg}}", gyro={"upside_down": True}).passed
    assert math.degrees(robot.pose[2] - began) == pytest.approx(60, abs=10)


def test_a_profile_can_say_that_the_lidar_is_upside_down(robot, run):
    robot.lidar_sign, robot.post = -1, (0.8, 0.3)
    report = run("{ObstacleAhead: {within: 1, bearing: $seen}}", lidar={"upside_down": True})
    assert report.passed
    assert report.robots["plain"].blackboard["seen"] == pytest.approx(math.atan2(3, 8), abs=0.07)


def test_deck_pillars_do_not_block_go_to(robot, run):
    robot.spoil_scan = lambda ranges: np.where(np.arange(360) % 90 // 10 == 4, 0.12, ranges)
    report = run("{GoTo: {goal: [0.4, 0]}}", lidar={"min_range": 0.15})
    assert report.passed, report.reason
    assert robot.pose[0] > 0.2


def test_a_base_that_ignores_commands_fails_drive_within_three_seconds(robot, run):
    robot.obeys = False
    report = run("{Drive: {distance: 0.5}}")
    assert report.status == "failure"
    assert report.sim_time < 3
    assert "commanded, but not moving" in report.reason
    assert report.collisions is None


def test_a_gap_in_every_topic_stops_the_base_and_then_the_run_goes_on(robot, run, caplog):
    def fall_silent():
        if robot.pose[0] > 0.1:
            robot.silent_until, robot.each_step = robot.time + 1.2, lambda: None

    robot.each_step = fall_silent
    assert run("{Drive: {distance: 0.5}}").passed
    assert robot.pose[0] == pytest.approx(0.5, abs=0.04)
    assert "the robot is stopped until" in caplog.text
