import cv2
import numpy as np
import pytest
from support.logs import carmen_lines

from treebot.planning.grid import Grid
from treebot.planning.map_writer import write_map


@pytest.fixture
def log(tape, write):
    return write("robot.log", "".join(carmen_lines(tape)))


def test_with_no_start_every_scan_is_placed(log, localise, worst_error, tmp_path):
    result = localise(log, "--mount=-4cm,0,0", "--json", "--plot", tmp_path / "path.png")
    assert (result.code, result.json["status"]) == (0, "tracking")
    assert worst_error() < 0.08
    picture = cv2.imread(str(tmp_path / "path.png")).astype(int)
    assert (picture[:-40, :, 0] > picture[:-40, :, 2] + 80).sum() > 50  # the blue path


def test_the_wrong_map_exits_1(log, cli, tmp_path):
    blocked = np.pad(np.zeros((30, 30), bool), 2, constant_values=True)
    write_map(tmp_path / "cupboard.yaml", Grid.from_mask(blocked, 0.05))
    result = cli("localise", log, "--map", tmp_path / "cupboard.yaml", "--start", "1,1,0", "--json")
    assert (result.code, result.json["status"], result.json["tracking"]) == (1, "lost", 0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--start", "99,0,0"), "off the map"),
        (("--mount", "1,2"), "--mount"),
        (("--odom", "/odom"), "means nothing for a CARMEN log"),
        (("--plot", "nowhere/path.png"), "cannot write"),
        (("--trajectory", "robot.log"), "already an input"),
        (("--trajectory", "flat.pgm"), "already an input"),
    ],
)
def test_a_bad_flag_is_refused(flags, cause, log, localise, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = localise(log, *flags)
    assert result.code == 2 and cause in result.err


def test_our_own_recording_is_followed_even_if_it_is_cut(cli, write, tmp_path, caplog):
    tree = write("go.yaml", "tree: {GoTo: {goal: [0, 1]}}")
    path, flags = tmp_path / "run.mcap", ("--map", "roads", "--start", "0,0,90deg", "--json")
    run = cli("run", tree, "--robot", "turtlebot4", "--record", path, "--json").json
    result = cli("localise", path, *flags).json
    assert result["pose"] == pytest.approx(run["robots"]["turtlebot4"]["pose"], abs=0.05)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert 0 < cli("localise", path, *flags).json["scans"] < result["scans"]
    assert cli("map", path, "-o", tmp_path / "cut.yaml").code == 0
    assert caplog.text.count("was cut off") == 2
