"""`treebot calibrate` finds errors that were hidden from it, and owns up to what it cannot see."""

import io
import json
import math
from contextlib import redirect_stdout
from copy import deepcopy

import numpy as np
import pytest
from support.logs import Bag

from treebot.cli import main
from treebot.geometry import Pose
from treebot.recording.reader import Recording
from treebot.robot._faults import load_faults
from treebot.robot._profile import load_profile

pytestmark = pytest.mark.slow

HIDDEN = {
    "base.radius_error": [0.03, 0.01],
    "base.track_error": -0.03,
    "base.delay": 0.08,
    "gyro.scale_error": 0.02,
    "gyro.bias": 0.004,
    "lidar.yaw_error": 0.04,
    "lidar.latency": 0.13,
}
TRUTH = {
    # The value, and how near it must come.
    "left_radius": (0.033 * 1.03, 0.00016),
    "right_radius": (0.033 * 1.01, 0.00016),
    "track": (0.16 * 0.97, 0.0008),
    "mount_x": (-0.032, 0.003),
    "mount_y": (0.0, 0.003),
    "mount_yaw": (0.04, 0.005),
    "sweep": (0.2, 0.01),
    "gyro_scale": (1.02, 0.002),
    "gyro_bias": (0.004, 0.0005),
    "command_delay": (0.13, 0.02),
    "lidar_latency": (0.13, 0.001),
    "acceleration": (0.5, 0.04),
    "turn_deceleration": (3.0, 0.3),
    "relative_noise": (0.01, 0.003),
    "dropouts": (0.03, 0.004),
}


def record(folder, tree, *flags):
    faults = {"extends": "real", "lidar": {"mount_error": 0}, "exact": HIDDEN}
    (folder / "hidden.yaml").write_text(json.dumps(faults))
    where = ["--faults", folder / "hidden.yaml", "--record", folder / "drive.mcap", *flags]
    with redirect_stdout(io.StringIO()):
        assert main(["run", str(tree), "--robot", "turtlebot3", *map(str, where)]) == 0
    return folder / "drive.mcap"


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    return record(tmp_path_factory.mktemp("drive"), "calibration", "--set", "rounds=1")


@pytest.fixture(scope="module")
def ticks(drive):
    return [moment.tick for moment in Recording(drive).moments()]


@pytest.fixture
def calibrate(cli, tmp_path):
    def calibrate(log, *flags):
        outcome = cli("calibrate", log, "-o", tmp_path / "out", "--json", *flags)
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return calibrate


def bag_from(ticks, path, *, mount=(-0.032, 0, 0), late=0.0, scale=1.0, turning=1, mirrored=False):
    """The drive as a ROS robot would log it, with more errors."""
    bag, seen, last, pose = Bag(path), set(), None, Pose(0, 0, 0)
    bag.transform("base_link", "laser", Pose(*mount))
    for tick in ticks:
        sent = dict(tick.robots["turtlebot3"].commands)["base"]
        twist = bag._vector(sent["speed"]), bag._vector(z=sent["turn_rate"])
        bag.messages.append((tick.time, "/cmd_vel", bag._new("geometry_msgs/Twist", *twist)))
        for name, reading in tick.robots["turtlebot3"].readings.items():
            if not reading or (name, reading.time) in seen:
                continue
            seen.add((name, reading.time))
            if name == "base":
                x, y, yaw = (last or reading.pose).relative(reading.pose)
                last, pose = reading.pose, pose.compose(Pose(x * scale, y * scale, yaw * turning))
                bag.odometry(reading.time, pose)
            elif name == "lidar":
                ranges = reading.distances[::-1] if mirrored else reading.distances
                bag.scan(reading.time + late, ranges, limits=(0.12, 3.5))
            elif name == "gyro":
                bag.imu(reading.time, reading.rate)
    return bag.write()


def test_hidden_errors_are_found(calibrate, drive):
    values = calibrate(drive)["values"]
    found = {name: values[name]["value"] for name in TRUTH}
    assert found == {name: pytest.approx(true, abs=near) for name, (true, near) in TRUTH.items()}
    outside = [n for n, (true, _) in TRUTH.items() if abs(found[n] - true) > values[n]["bound"]]
    assert len(outside) <= 2, outside


def test_the_pattern_keeps_to_two_metres_square_and_never_reverses(ticks):
    places = np.array([tick.poses["turtlebot3"][:2] for tick in ticks])
    assert np.abs(places - (0.5, 0)).max() < 0.8
    assert min(dict(t.robots["turtlebot3"].commands)["base"]["speed"] for t in ticks) == 0


def test_the_pattern_stops_short_of_a_wall(cli):
    outcome = cli("run", "calibration", "--robot", "turtlebot3", "--start", "0.9,0,0", "--json")
    report = json.loads(outcome.out)
    assert (report["status"], report["collisions"]) == ("failure", 0)


def test_the_files_hold_the_values_and_the_faults_cover_their_doubt(calibrate, drive, tmp_path):
    result = calibrate(drive, "--trajectory", tmp_path / "out/path.tum")
    values, faults = result["values"], load_faults(result["faults"])
    profile = load_profile(result["robot"])
    assert (tmp_path / "out/robot.yaml").read_text().count('extends: "turtlebot3"') == 1
    assert profile.devices["base"].calibration.track == pytest.approx(0.1552, abs=0.0008)
    assert profile.devices["lidar"].calibration.offset == pytest.approx((0, 0, 0.04), abs=0.005)
    assert profile.limits.speed == 0.22 and "speed" in result["not_shown"]
    track, delay = values["track"], values["command_delay"]
    assert 0.02 > faults.base.track_error * 0.16 > track["bound"] + track["variation"] / 2
    least = faults.base.delay_ticks * profile.period
    assert least <= delay["value"] - delay["bound"] < 0.13 < least + faults.base.delay
    assert faults.camera == load_faults("real").camera
    assert result["odometry_error"]["after"] < result["odometry_error"]["before"] / 5
    assert len(np.loadtxt(tmp_path / "out/path.tum")) == result["scans"]
    assert (tmp_path / "out/report.html").read_text().count("<svg") == 4


def test_the_trajectory_is_odometry_that_now_follows_the_truth(calibrate, drive, ticks, tmp_path):
    calibrate(drive, "--trajectory", tmp_path / "path.tum")
    rows, start = np.loadtxt(tmp_path / "path.tum"), ticks[0].poses["turtlebot3"]
    true = np.array([(t.time, *start.relative(t.poses["turtlebot3"])[:2]) for t in ticks])
    errors = [rows[:, k] - np.interp(rows[:, 0], true[:, 0], true[:, k]) for k in (1, 2)]
    assert np.abs(errors).max() < 0.04


def test_a_bag_with_a_backward_lidar_late_stamps_and_wrong_wheels(calibrate, ticks, tmp_path):
    bag = bag_from(ticks, tmp_path / "bag", mount=(0.1, 0.05, math.pi), late=0.15, scale=0.7)
    result = calibrate(bag, "--robot", "turtlebot3")
    values = {name: fit["value"] for name, fit in result["values"].items()}
    assert math.remainder(values["mount_yaw"], math.tau) == pytest.approx(0.04, abs=0.01)
    assert (values["mount_x"], values["mount_y"]) == pytest.approx((-0.032, 0), abs=0.005)
    assert values["stamp_lag"] == pytest.approx(0.15, abs=0.01)
    assert values["lidar_latency"] == pytest.approx(0.15, abs=0.01)
    assert values["left_radius"] + values["right_radius"] == pytest.approx(0.0673 / 0.7, rel=0.01)
    assert values["gyro_scale"] == pytest.approx(1.02, abs=0.004)
    assert values["command_delay"] == pytest.approx(0.13, abs=0.02)


def test_map_takes_the_corrections_and_calibrating_again_changes_nothing(
    cli, calibrate, ticks, tmp_path
):
    bag = bag_from(ticks, tmp_path / "bag", mount=(0.1, 0.05, math.pi), scale=0.7)
    first = calibrate(bag, "--robot", "turtlebot3")
    mapped = cli("map", bag, "--robot", first["robot"], "-o", tmp_path / "map.yaml", "--json")
    true = ticks[0].poses["turtlebot3"].relative(ticks[-1].poses["turtlebot3"])
    assert json.loads(mapped.out)["pose"] == pytest.approx(true, abs=0.04)
    again = cli("calibrate", bag, "--robot", first["robot"], "-o", tmp_path / "again", "--json")
    assert json.loads(again.out)["values"] == first["values"]


@pytest.mark.parametrize("fault", [{"turning": -1}, {"mirrored": True}], ids=str)
def test_scans_that_turn_against_the_odometry_are_refused(cli, ticks, tmp_path, fault):
    outcome = cli("calibrate", bag_from(ticks, tmp_path / "bag", **fault), "-o", tmp_path / "out")
    assert outcome.code == 2 and "upside_down" in outcome.err
    assert not (tmp_path / "out").exists()


def test_a_drive_that_never_turns_leaves_the_track_and_the_mount(calibrate, tmp_path):
    moves = "Sequence: [Move: {speed: 0.2, duration: 5}, Move: {speed: -0.2, duration: 5}]"
    children = f"[ReadSensors, Repeat: {{times: 3, child: {{{moves}}}}}]"
    (tmp_path / "line.yaml").write_text(
        f"tree: {{Parallel: {{policy: one, children: {children}}}}}"
    )
    result = calibrate(record(tmp_path, tmp_path / "line.yaml"))
    assert "Turn on the spot" in result["not_shown"]["mount_y"]
    assert result["values"]["left_radius"]["value"] == pytest.approx(0.034, abs=0.0006)
    assert load_faults(result["faults"]).lidar.mount_error == load_faults("real").lidar.mount_error


def test_one_circle_shows_neither_wheels_nor_mount(calibrate, tmp_path):
    moves = "Sequence: [Move: {speed: 0.2, turn_rate: 0.4, duration: 12}, Wait: {duration: 1}]"
    children = f"[ReadSensors, Repeat: {{times: 4, child: {{{moves}}}}}]"
    (tmp_path / "o.yaml").write_text(f"tree: {{Parallel: {{policy: one, children: {children}}}}}")
    result = calibrate(record(tmp_path, tmp_path / "o.yaml"))
    assert {"left_radius", "track", "mount_y"} <= result["not_shown"].keys()
    assert (result["calibrated"], result["odometry_error"]) == (False, None)


def test_another_robots_profile_is_refused(cli, drive, tmp_path):
    outcome = cli("calibrate", drive, "--robot", "turtlebot4", "-o", tmp_path / "out")
    assert outcome.code == 2 and "Give the profile that it ran with" in outcome.err


def test_it_replaces_its_own_files_and_no_others(cli, calibrate, drive, tmp_path):
    assert calibrate(drive)["calibrated"] and calibrate(drive)["calibrated"]
    (tmp_path / "out/robot.yaml").write_text("extends: turtlebot3")
    assert cli("calibrate", drive, "-o", tmp_path / "out").code == 2
    assert (tmp_path / "out/robot.yaml").read_text() == "extends: turtlebot3"


def test_a_top_speed_below_the_commands_is_found(calibrate, ticks, tmp_path):
    def eager(tick):
        sent = dict(tick.robots["turtlebot3"].commands)["base"]
        sent["speed"] *= 1.5 if sent["speed"] > 0.2 else 1
        return tick

    result = calibrate(bag_from([eager(t) for t in deepcopy(ticks)], tmp_path / "bag"))
    assert load_profile(result["robot"]).limits.speed == pytest.approx(0.22 * 1.02, abs=0.01)


def test_a_standing_turtlebot_shows_its_noise_and_nothing_of_its_wheels(calibrate, shared_data):
    result = calibrate(shared_data / "logs/ros/tb4_point1", "--robot", "turtlebot4")
    assert 0 < result["values"]["relative_noise"]["value"] < 0.01
    assert {"left_radius", "track", "mount_yaw", "command_delay"} <= result["not_shown"].keys()
    assert load_profile(result["robot"]).devices == load_profile("turtlebot4").devices


def test_the_neato_gets_a_profile_that_drives(cli, calibrate, shared_data):
    result = calibrate(shared_data / "logs/ros/neato_drive_square.bag")
    assert result["odometry_error"]["after"] < result["odometry_error"]["before"] / 2
    robot = "--robot", result["robot"], "--faults", result["faults"], "--world", "office"
    assert cli("run", "rounds", *robot).code == 0
    assert cli("check", "calibration", "--robot", result["robot"], "--backend", "ros2").code == 0
