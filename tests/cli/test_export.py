import math

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from treebot.planning.map_server import read_map
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world


def test_a_world_comes_back_from_its_map_cell_for_cell(cli, tmp_path):
    assert cli("export", "office", "-o", tmp_path / "m.yaml", "--resolution", "10cm").code == 0
    written, drawn = read_map(tmp_path / "m.yaml"), floor_plan(load_world("office"), 0.1)
    assert (written.blocked == drawn.blocked).all()
    assert written.origin == pytest.approx(drawn.origin)


def test_nothing_is_replaced_unasked_and_a_source_never(cli, write, tmp_path):
    world = write("room.yaml", "boxes: [{at: [1, 1], size: [1, 1, 1], mapped: true}]")
    assert "already an input" in cli("export", world, "-o", world, "--overwrite").err
    other = write("other.yaml", "mine")
    assert "--overwrite" in cli("export", world, "-o", other).err
    assert other.read_text() == "mine"
    assert cli("export", world, "-o", other, "--overwrite").code == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("office -o m.png", "does not say what to write"),
        ("office -o m.yaml --robot epuck", "means nothing for a map"),
        ("office -o m.yaml --resolution 0", "1 mm or more"),
        ("office -o nowhere/m.yaml", "folder is not there"),
        ("absent.mcap -o bag", "absent.mcap"),
        ("rounds -o w.wbt --robot turtlebot3", "no settings for the back end 'webots'"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    outcome = cli("export", *arguments.split())
    assert (outcome.code, cause in outcome.err) == (2, True), outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_recording_becomes_a_bag_whose_scans_meet_the_walls(cli, write, tmp_path):
    steps = "ReadBattery, Turn: {angle: 0.5}, GoTo: {goal: [0.3, 0.2]}, "
    steps += "Inverter: {child: {ReadSign: {timeout: 1}}}"
    tree = write("t.yaml", f"tree: {{Sequence: [{steps}]}}")
    place = "--robot", "turtlebot4", "--world", "office"
    ran = cli("run", tree, *place, "--record", tmp_path / "r.mcap")
    assert ran.code == 0, ran.err
    assert cli("export", tmp_path / "r.mcap", "-o", tmp_path / "bag").code == 0
    assert cli("export", tmp_path / "r.mcap", "-o", tmp_path / "bag").code == 2
    with AnyReader([tmp_path / "bag"]) as bag:
        last = {c.topic: bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()}
    expected = {"/odom", "/cmd_vel", "/tf", "/map", "/pose", "/camera/camera_info"}
    assert expected <= last.keys()
    assert len(last["/camera/image_raw"].data) == 320 * 240 * 3
    assert last["/battery_state"].percentage == pytest.approx(1, abs=0.01)
    scan, truth = last["/scan"], last["/true_pose"].pose
    (mount,) = [
        t for t in last["/tf_static"].transforms if t.child_frame_id == scan.header.frame_id
    ]
    turns = (truth.orientation, mount.transform.rotation)
    yaw = sum(2 * math.atan2(q.z, q.w) for q in turns)
    angles = yaw + scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
    assert (truth.position.x + scan.ranges * np.cos(angles)).min() == pytest.approx(-0.95, abs=0.05)
    assert (truth.position.y + scan.ranges * np.sin(angles)).max() == pytest.approx(3, abs=0.08)
