"""Bags, read as sensor_msgs and tf2 define them."""

import math

import numpy as np
import pytest
from support.logs import Bag

from treebot.errors import InputError
from treebot.geometry import ORIGIN, Pose
from treebot.recording.logs._log import Choices
from treebot.recording.logs._opening import open_log
from treebot.recording.logs._soundness import sound_steps

RING = np.full(36, 2.0)


def steps_of(bag, **choices):
    return list(
        open_log(bag.path if bag.path.exists() else bag.write(), Choices(**choices)).steps()
    )


def two_robots(path, odometry):
    """Both call their frames alike, as Nav2's namespaced launch files have it."""
    bag = Bag(path)
    for robot, speed, mount in (("/a", 0.1, 0.2), ("/b", -0.4, -0.3)):
        bag.transform("base_link", "laser", Pose(mount, 0, 0), topic=f"{robot}/tf_static")
        for time in range(8):
            pose = Pose(speed * time, 0, 0)
            bag.transform("odom", "base_link", pose, time=time, topic=f"{robot}/tf")
            bag.scan(time, RING, topic=f"{robot}/scan")
            if odometry == "topic":
                bag.odometry(time, pose, topic=f"{robot}/odom")
    return bag


@pytest.mark.parametrize("odometry", ["tf", "topic"])
@pytest.mark.parametrize(("robot", "speed", "mount"), [("a", 0.1, 0.2), ("b", -0.4, -0.3)])
def test_each_robot_of_a_bag_has_its_own_tf(tmp_path, odometry, robot, speed, mount):
    steps = steps_of(two_robots(tmp_path / "bag", odometry), scan=f"/{robot}/scan")
    driven = [move.odometry.x for step in steps for move in step.moves]
    assert driven == pytest.approx(speed * np.arange(8))
    assert steps[0].scan.beams[0, 0] == pytest.approx(mount)


def test_one_robots_lidar_is_not_paired_with_anothers_odometry(tmp_path):
    with pytest.raises(InputError, match="another robot's namespace"):
        steps_of(two_robots(tmp_path / "bag", "topic"), scan="/a/scan", odom="/b/odom")


def test_robots_that_share_tf_are_told_apart_by_their_frames(tmp_path):
    bag = Bag(tmp_path / "bag")
    for robot, speed in (("a", 0.1), ("b", -0.4)):
        bag.transform(f"{robot}/base_link", f"{robot}/laser", ORIGIN)
        for time in range(3):
            frames = f"{robot}/odom", f"{robot}/base_link"
            bag.transform(*frames, Pose(speed * time, 0, 0), time=time, topic="/tf")
            bag.scan(time, RING, topic=f"/{robot}/scan", frame=f"{robot}/laser")
    driven = [move.odometry.x for step in steps_of(bag, scan="/b/scan") for move in step.moves]
    assert driven == pytest.approx([0, -0.4, -0.8])


def one_robot(path):
    bag = Bag(path)
    for time in range(4):
        bag.odometry(time, Pose(time, 0, 0))
    return bag


def test_each_scan_has_its_own_limits(tmp_path):
    """sick_scan_xd sets them from each scan's own echoes."""
    bag = one_robot(tmp_path / "bag")
    bag.scan(1, np.linspace(0.5, 1, 36), frame="base_link", limits=(0.499, 1.001))
    bag.scan(2, np.linspace(2, 8, 36), frame="base_link", limits=(1.999, 8.001))
    log = open_log(bag.write())
    assert [step.scan.distances.max() for step in log.steps()] == [1, 8]
    assert log.sensor.min_range < 1 and log.sensor.max_range > 8


def test_a_scan_is_stamped_at_its_first_ray_and_timed_at_its_middle(tmp_path):
    bag = one_robot(tmp_path / "bag")
    bag.scan(1, RING, frame="base_link", sweep=0.18)
    (step,) = steps_of(bag)
    assert step.stamp.endswith("1.000000000")
    assert step.time - step.moves[0].time == pytest.approx(1, abs=1e-5)
    assert step.scan.time - step.time == pytest.approx(35 * 0.005 / 2, abs=1e-5)


def test_a_lidar_may_hang_from_a_frame_above_the_base(tmp_path):
    bag = one_robot(tmp_path / "bag")
    bag.transform("base_footprint", "base_link", Pose(0.1, 0, math.pi / 2))
    bag.transform("base_footprint", "laser", Pose(0.1, 0.3, math.pi / 2))
    bag.scan(1, RING)
    assert steps_of(bag)[0].scan.beams[18] == pytest.approx((0.3, 0, 0), abs=1e-6)


@pytest.mark.parametrize("beams", [10_001, 300_000])
def test_too_many_beams_are_over_a_limit_and_not_corrupt(tmp_path, beams):
    bag = one_robot(tmp_path / "bag")
    bag.scan(1, np.ones(beams), frame="base_link")
    with pytest.raises(InputError, match="over the limit") as raised:
        steps_of(bag)
    assert "corrupt" not in str(raised.value)


def test_likewise_in_a_carmen_log(write):
    line = f"FLASER 10001 {'1 ' * 10_001}0 0 0 0 0 0 1.0 host 1.0\n"
    with pytest.raises(InputError, match="10,001 beams, over the limit") as raised:
        open_log(write("a.log", line * 3))
    assert "corrupt" not in str(raised.value)


def test_beams_that_all_stop_just_short_of_the_limit_met_nothing(tmp_path):
    bag = one_robot(tmp_path / "bag")
    bag.scan(1, [1.0, 3.999, 3.999, 3.95, 3.999], frame="base_link", limits=(0.1, 4))
    assert np.isinf(steps_of(bag)[0].scan.distances).tolist() == [False, True, True, False, True]


def test_odometry_that_restarts_is_no_motion_and_scans_after_its_end_have_no_place(tmp_path):
    bag = Bag(tmp_path / "bag")
    for tenth in range(60):
        if tenth < 30:
            bag.odometry(tenth / 10, Pose(tenth * 0.05 + (4 if tenth < 20 else -1), 0, 0))
        bag.scan(tenth / 10, RING, frame="base_link")
    steps, placed = zip(*sound_steps(log := open_log(bag.write())), strict=True)
    assert max(move.odometry.x for step in steps for move in step.moves) == pytest.approx(5.4)
    assert all(placed[:35]) and not any(placed[45:])
    assert "jumped once" in log.notes[0] and "no odometry" in log.notes[1]


def test_an_odometry_topic_of_another_base_gives_way_to_the_lidars_own_tf(tmp_path):
    bag = one_robot(tmp_path / "bag")
    bag.transform("base_link", "laser", ORIGIN)
    bag.transform("b/base_link", "b/laser", ORIGIN)
    for time in range(4):
        bag.transform("b/odom", "b/base_link", Pose(-time, 0, 0), time=time, topic="/tf")
    bag.scan(3, RING, frame="b/laser")
    assert steps_of(bag)[0].moves[-1].odometry.x == -3
