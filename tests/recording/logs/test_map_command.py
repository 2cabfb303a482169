import numpy as np
import pytest
from support.logs import EPOCH, Bag, bag_of

from treebot.geometry import ORIGIN
from treebot.planning.map_server import read_map


def test_a_bag_gives_a_map_that_it_can_be_localised_on(tape, cli, tmp_path):
    bag, made = bag_of(tape, tmp_path / "bag").write(), tmp_path / "made.yaml"
    outputs = "--trajectory", tmp_path / "path.tum", "--plot", tmp_path / "made.png"
    result = cli("map", bag, "-o", made, *outputs, "--json")
    assert (result.code, result.json["scans"]) == (0, len(tape.scans))
    assert set(np.unique(read_map(made).occupancy)) == {-1, 0, 100}
    assert (tmp_path / "made.png").read_bytes().startswith(b"\x89PNG")
    start = tape.truth[tape.moves[0][0]]
    for stamp, x, y, *_ in np.loadtxt(tmp_path / "path.tum"):
        assert start.relative(tape.truth[round(stamp - EPOCH, 3)]).distance_to((x, y)) < 0.06
    found = cli("localise", bag, "--map", made, "--json")
    assert found.json["pose"] == pytest.approx(result.json["pose"], abs=0.05)


def test_a_real_turtlebot_that_stands_still_stays_within_2_cm(shared_data, cli, tmp_path):
    outputs = "-o", tmp_path / "made.yaml", "--trajectory", tmp_path / "path.tum"
    assert cli("map", shared_data / "logs/ros/tb4_point1", *outputs).code == 0
    assert np.hypot(*np.loadtxt(tmp_path / "path.tum")[:, 1:3].T).max() < 0.02


def test_a_lidar_that_saw_nothing_leaves_the_old_map_alone(cli, write, tmp_path):
    bag, old = Bag(tmp_path / "bag"), write("made.yaml", "the old map")
    bag.odometry(0.0, ORIGIN)
    bag.scan(0.0, [np.inf] * 360, frame="base_link")
    result = cli("map", bag.write(), "-o", old)
    assert result.code == 2 and "no scan of /scan" in result.err
    assert old.read_text() == "the old map"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("-o", "made.pgm"), ".yaml"),
        (("-o", "nowhere/made.yaml"), "cannot write"),
        (("-o", "bag/metadata.yaml"), "already an input"),
        (("-o", "made.yaml", "--trajectory", "made.pgm"), "already the output"),
        (("-o", "made.yaml", "--resolution", "nan"), "--resolution"),
    ],
)
def test_a_bad_flag_is_refused_before_the_work(flags, cause, cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("bag/metadata.yaml", "")
    result = cli("map", "bag", *flags)
    assert result.code == 2 and cause in result.err
