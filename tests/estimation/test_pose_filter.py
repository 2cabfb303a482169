"""The pose filter, its timeline and its two kinds of measurement, with no simulator."""

import math

import numpy as np
import pytest

from treebot.devices.ranges import Scan
from treebot.estimation.beacon_filter import GAIN, BeaconFilter
from treebot.estimation.faces import faces_of, gap_to
from treebot.estimation.pose_filter import BIAS, GYRO_SCALE, PoseFilter
from treebot.estimation.reckoning import Step
from treebot.estimation.rssi import SignalModel
from treebot.estimation.wall_filter import WallFilter
from treebot.geometry import Point, Point3, Pose, wrap
from treebot.planning.grid import Grid

ROOM = Point(0, 0), Point(3, 4)
BEAMS = np.array([[0, 0, quarter * math.pi / 2] for quarter in range(4)])


def scan_from(pose):
    angles = pose.yaw + BEAMS[:, 2] + 1e-9
    ways = np.column_stack((np.cos(angles), np.sin(angles)))
    return Scan(
        0.0, ((np.where(ways > 0, ROOM[1], ROOM[0]) - pose.point) / ways).min(axis=1), BEAMS
    )


def test_what_the_gyro_turns_at_rest_is_its_bias():
    tracker = PoseFilter(Pose(0, 0, 1), 0.1, 0.1, [])
    for _ in range(30):
        tracker.move(Step(0.0, 0.0002, 0.1, still=True))
    assert (tracker.mean[BIAS], tracker.pose.yaw) == pytest.approx((0.002, 1), rel=0.05)


def test_the_walls_correct_the_heading_and_the_gyros_scale():
    truth = Pose(1, 1, 0)
    tracker = WallFilter(truth, ROOM, 0.02, 0.3)
    tracker.move(Step(0.0, 0.0, 3.0, still=True))
    for _ in range(120):
        truth = truth.moved(0, 0.1)
        tracker.move(Step(0.0, 0.103, 0.1))
        tracker.see(scan_from(truth))
    assert abs(wrap(tracker.pose.yaw - truth.yaw)) < 0.02 and not tracker.contradicted
    assert tracker.mean[GYRO_SCALE] == pytest.approx(1 / 1.03, abs=0.005)


def test_a_beam_that_reaches_through_a_wall_contradicts_the_pose():
    tracker = WallFilter(Pose(2, 1, 0), ROOM, 0.02, 0.3)
    for _ in range(4):
        assert not tracker.contradicted
        tracker.see(scan_from(Pose(1.4, 1, 0)))
    assert tracker.contradicted


def test_the_readers_gain_is_learnt_with_the_pose():
    rng, truth, signal = np.random.default_rng(1), Pose(0, 0, 0.5), SignalModel(865.7e6, 3)
    tracker = BeaconFilter(Pose(0.4, -0.4, 0.7), 0.3, 0.16, 3.0, 0.0)
    for _ in range(400):
        truth = truth.moved(0.04, 0.03)
        tracker.move(Step(0.04, 0.03, 0.1))
        for tag in Point3(3, -1, 2), Point3(3, 4, 2), Point3(-5, 1, 2):
            tracker.hear(tag, 2, signal, signal.rssi(truth.distance_to(tag)) + rng.normal(3, 2), 2)
    assert truth.distance_to(tracker.pose) < 0.12
    assert tracker.mean[GAIN] == pytest.approx(3, abs=0.4)


def test_a_maps_faces_are_its_walls_and_the_sides_of_each_shelf():
    blocked = np.ones((80, 80), bool)
    blocked[2:-2, 2:-2] = False
    blocked[30:50, 30:50] = True
    faces = faces_of(Grid.from_mask(blocked, 0.05), Point(0.5, 0.5))
    assert (faces.outer.sum(), len(faces.outer), len(set(faces.things[~faces.outer]))) == (4, 8, 1)
    assert gap_to(faces, Pose(1.1, 2, 0), 0.25, 0.25) == pytest.approx(0.15, abs=0.05)
