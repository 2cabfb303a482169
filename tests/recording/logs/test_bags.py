import math

import numpy as np
import pytest
from support.logs import Bag, bag_of

from treebot.geometry import ORIGIN
from treebot.recording.logs._log import Choices
from treebot.recording.logs._opening import open_log

START = "--start", "0.6,0.9,10deg"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "inside"),
    [("a.bag", ""), ("sql", ""), ("sql", "*.db3"), ("mcap", "*.mcap"), ("mcap", "metadata.yaml")],
)
def test_each_kind_of_bag_is_followed(name, inside, tape, tmp_path, localise, worst_error):
    path = bag_of(tape, tmp_path / name).write()
    assert localise(next(path.glob(inside)) if inside else path, *START).code == 0
    assert worst_error() < 0.06


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "flags"),
    [
        ({"upside_down": True}, ()),
        ({"odometry": "tf"}, ()),
        ({"mount": False}, ("--robot", "turtlebot4")),
        ({"mount": False}, ("--mount=-4cm,0,90deg",)),
    ],
)
def test_the_mount_and_odometry_are_found(how, flags, tape, tmp_path, localise, worst_error):
    assert localise(bag_of(tape, tmp_path / "bag", **how).write(), *START, *flags).code == 0
    assert worst_error() < 0.06


def test_late_scans_and_scans_of_any_length_are_ordinary(tape, tmp_path, localise, worst_error):
    bag = bag_of(tape, tmp_path / "bag")
    bag.messages = [each for each in bag.messages if each[1] != "/scan"]
    for index, scan in enumerate(tape.scans):
        ranges = [] if index == 9 else scan.distances[:: 1 + index % 3]
        bag.scan(scan.time, ranges, late=0.5 * (index % 2))
    assert localise(bag.write(), *START).code == 0
    assert worst_error() < 0.08


def test_a_lidar_on_another_clock_is_placed_by_when_it_was_logged(tape, tmp_path, localise):
    bag = bag_of(tape, tmp_path / "bag")
    bag.messages = [each for each in bag.messages if each[1] != "/scan"]
    for scan in tape.scans:
        bag.scan(scan.time - 3600, scan.distances, late=3600)
    result = localise(bag.write(), *START, "--json")
    assert tape.truth[tape.scans[-1].time].distance_to(result.json["pose"]) < 0.06
    assert "different clocks" in result.err


def test_an_imu_that_is_upside_down_gives_the_turn(tmp_path):
    bag = Bag(tmp_path / "bag")
    bag.transform("base_link", "imu", ORIGIN, roll=math.pi)
    for time in np.arange(21) / 10:
        bag.imu(time, -0.5)
        bag.odometry(time, ORIGIN)
    bag.scan(2.0, [1.0] * 40, frame="base_link")
    (step,) = open_log(bag.write(), Choices(imu="imu")).steps()
    assert step.moves[-1].gyro == pytest.approx(1.0, abs=0.01)


def test_two_lidars_need_a_choice(tape, tmp_path, localise):
    bag = bag_of(tape, tmp_path / "bag")
    bag.scan(0.0, [1.0] * 40, topic="/rear/scan", frame="rear")
    refused = localise(bag.write())
    assert refused.code == 2
    assert "--scan" in refused.err and "/rear/scan (1 sensor_msgs/LaserScan)" in refused.err
    assert "Did you mean '/scan'" in localise(bag.path, "--scan", "scam").err
    assert localise(bag.path, "--scan", "scan", *START).code == 0


@pytest.mark.parametrize(
    ("how", "cause"), [({"mount": False}, "--mount"), ({"odometry": None}, "has no odometry")]
)
def test_what_is_missing_is_named(how, cause, tape, tmp_path, localise):
    result = localise(bag_of(tape, tmp_path / "bag", **how).write())
    assert result.code == 2
    assert cause in result.err and "It holds: " in result.err


def test_a_tilted_lidar_is_refused(tape, tmp_path, localise):
    bag = bag_of(tape, tmp_path / "bag", mount=False)
    bag.transform("base_link", "laser", ORIGIN, roll=math.pi / 2)
    assert "tilted by 90°" in localise(bag.write()).err


@pytest.mark.parametrize("name", ["a.bag", "sql", "mcap"])
def test_a_cut_bag_is_refused_with_its_topics(name, tape, tmp_path, localise):
    path = bag_of(tape, tmp_path / name).write()
    file = path if path.is_file() else next(path.glob(f"{name}*"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    result = localise(path)
    assert result.code == 2
    assert "cut off or corrupt" in result.err and "/scan" in result.err
    assert not (tmp_path / "path.tum").exists()


def test_a_real_bag_without_a_lidar_lists_its_topics(shared_data, localise):
    result = localise(shared_data / "logs/ros/rosbag2_talker.mcap")
    assert result.code == 2
    assert "has no lidar" in result.err and "/topic (10 std_msgs/String)" in result.err


def test_a_real_turtlebots_lidar_is_placed_by_its_tf(shared_data):
    steps = list(open_log(shared_data / "logs/ros/tb4_point1").steps())
    assert (len(steps), steps[0].stamp) == (103, "1668193942.272473976")
    assert steps[0].scan.beams[359] == pytest.approx((-0.04, 0, math.pi / 2), abs=0.01)


def test_a_real_neatos_two_topics_are_one_lidar(shared_data):
    log = open_log(shared_data / "logs/ros/neato_drive_square.bag")
    assert (log.source, sum(1 for _ in log.steps())) == ("/scan", 404)
    assert "/stable_scan" in log.notes[0]
