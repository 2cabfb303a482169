import math

import cv2
import numpy as np
import pytest

import treebot
from treebot import Status
from treebot.devices.camera import CameraSpec
from treebot.errors import InputError
from treebot.geometry import Pose
from treebot.robot._profile import load_profile
from treebot.vision.fiducials import MARKERS, draw_marker, find_marker, upright_pose


@pytest.fixture
def dock(write):
    def dock(tree, charger="", start=(0.6, 0, math.pi), more="", robot="turtlebot4", **options):
        world = write("world.yaml", f"chargers: [{{at: [0, 0], yaw: 0, {charger}}}]\n{more}")
        tree = write("tree.yaml", f"tree: {tree}")
        return treebot.run(tree, robot=robot, world=world, start=start, **options)

    return dock


@pytest.mark.slow
def test_it_finds_the_charger_behind_it_lines_up_charges_and_leaves(dock):
    steps = "[Dock, ReadBattery: {charging: $on}, Undock, ReadBattery: {charging: $still}]"
    report = dock(f"{{Sequence: {steps}}}", start=(0.7, 0.4, 2.0), faults="real", seed=3)
    robot = report.robots["turtlebot4"]
    assert (report.passed, report.collisions) == (True, 0)
    assert robot.blackboard == {"on": True, "still": False}
    assert robot.pose.point == pytest.approx((0.31, 0), abs=0.03)


def test_arriving_is_no_success_unless_it_charges(dock):
    report = dock("{Dock: {attempts: 2, offset: 10 cm}}", start=(0.5, 0, math.pi))
    assert "not charging after 2 attempts" in report.reason


def test_another_chargers_marker_is_not_taken_for_its_own(dock):
    report = dock("Dock", "marker: 1")
    assert "not in view" in report.reason
    assert report.robots["turtlebot4"].pose.x == pytest.approx(0.6, abs=0.02)


def test_it_stops_for_a_post_in_the_way(dock):
    post = "boxes: [{at: [0.4, 0.15], size: [0.04, 0.04, 0.5]}]"
    report = dock("{Dock: {timeout: 8 s}}", start=(0.8, 0, math.pi), more=post)
    assert "held by an obstacle" in report.reason and not report.collisions


def test_a_robot_with_no_means_to_dock_is_refused(write):
    with pytest.raises(InputError, match="a dock device, or else a battery"):
        treebot.run(write("tree.yaml", "tree: Dock"), robot="epuck")


def test_an_old_reading_that_it_charged_does_not_count(bench):
    run = bench({"Sequence": [{"Wait": {"duration": 1}}, "Dock"]}, robot="turtlebot4")
    run.devices.battery.charging = True
    run.devices.battery.read()
    run.devices.battery.go_silent()
    assert run.tick(60) is Status.RUNNING


@pytest.mark.parametrize("dictionary", MARKERS)
def test_a_markers_pose_is_found_whichever_way_up_it_hangs(dictionary):
    camera = CameraSpec(kind="camera", width=640, height=480, fov=1.0, at=(0.1, 0, 0.3), pitch=0.2)
    truth, size = Pose(0.9, 0.1, math.pi - 0.4), 0.2
    marker = np.rot90(draw_marker(dictionary, MARKERS[dictionary] - 1))
    paper = np.pad(cv2.resize(marker, (210, 210), interpolation=0), 45, constant_values=255)
    pixels = []
    for right, up in ((-1, 1), (1, 1), (1, -1), (-1, -1)):
        x, y = truth.to_world((0, right * size / 2))
        x, z = x - 0.1, up * size / 2 - 0.1
        ahead, z = x * math.cos(0.2) - z * math.sin(0.2), z * math.cos(0.2) + x * math.sin(0.2)
        pixels.append(np.array([319.5, 239.5]) - camera.focal_length * np.array([y, z]) / ahead)
    square = np.float32([(0, 0), (1, 0), (1, 1), (0, 1)]) * 210 + 44.5
    warp = cv2.getPerspectiveTransform(square, np.float32(pixels))
    image = cv2.cvtColor(cv2.warpPerspective(paper, warp, (640, 480), borderValue=128), 8)
    seen = upright_pose(find_marker(image, dictionary, MARKERS[dictionary] - 1), camera, size)
    assert seen == pytest.approx(truth, abs=0.03)


BY_MARKER = "{Subtree: {file: lib/dock_by_marker.yaml%s}}"


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["turtlebot4", "turtlebot3_waffle", "pioneer3at"])
def test_the_subtree_docks_any_robot_that_has_a_camera(dock, robot):
    report = dock(BY_MARKER % "", start=(0.9, 0.3, 2.0), robot=robot, faults="real", seed=3)
    assert report.passed, report.reason
    front = load_profile(robot).body.front
    assert report.robots[robot].pose.to_world((front, 0)) == pytest.approx((0, 0), abs=0.03)


@pytest.mark.slow
def test_the_subtree_fails_unless_it_charges(dock):
    report = dock(BY_MARKER % ", attempts: 2, offset: 15 cm")
    assert report.status == "failure" and "not charging" in report.reason


def test_the_subtree_leaves_a_robot_on_its_charger(dock):
    report = dock(BY_MARKER % "", start=(0.18, 0, math.pi))
    assert report.passed and report.sim_time < 2


def test_the_subtree_uses_a_robots_own_action(bench):
    tree = {"Subtree": {"file": "lib/dock_by_marker.yaml"}}
    run = bench(tree, robot="turtlebot4_jazzy", backend="ros2")
    assert run.tick(3) is Status.RUNNING
    run.devices.dock.succeed()
    assert run.tick() is Status.SUCCESS
