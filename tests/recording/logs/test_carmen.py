import bz2
import gzip
import math

import numpy as np
import pytest
from support.logs import carmen_lines

from treebot.recording.logs._opening import open_log

START = "--start", "0.6,0.9,10deg", "--mount=-4cm,0,0"
SAVED = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.fixture
def save(tmp_path):
    def save(lines, how="plain"):
        (tmp_path / "robot.log").write_bytes(SAVED[how]("".join(lines)))
        return tmp_path / "robot.log"

    return save


@pytest.mark.parametrize("how", SAVED)
def test_a_log_is_followed_however_it_was_saved(how, tape, save, localise, worst_error):
    assert localise(save(carmen_lines(tape), how), *START).code == 0
    assert worst_error() < 0.08


def test_beams_span_the_front_and_the_largest_range_is_no_echo(save):
    line = "FLASER 3 1.5 51.06 0 0.1 0 0 0 0 0 7.25 host 0\n"
    (step,) = open_log(save([line])).steps()
    assert step.stamp == "7.25"
    np.testing.assert_equal(step.scan.distances, [1.5, math.inf, math.nan])
    np.testing.assert_allclose(step.scan.beams, [(0, 0, k * math.pi / 2) for k in (-1, 0, 1)])
    assert step.moves[0].odometry == (0.1, 0, 0)  # the laser's


def test_the_newer_message_states_its_own_angles(save):
    line = "ROBOTLASER1 0 -1 2 1 30 0.01 0 3 2 31 3 1 9 0 0 0 0 0 0 0 0 0 0 0 5.5 host 0\n"
    (step,) = open_log(save([line])).steps()
    assert (step.stamp, list(step.scan.beams[:, 2])) == ("5.5", [-1, 0, 1])
    assert list(step.scan.distances) == [2, math.inf, 3]


def test_stamps_that_step_back_keep_the_order_of_the_file(save):
    lines = [f"FLASER 2 1 1 {x} 0 0 {x} 0 0 {t} host 0\n" for x, t in enumerate((5, 4, 6))]
    steps = list(open_log(save(lines)).steps())
    assert [step.stamp for step in steps] == ["5", "4", "6"]
    assert steps[0].scan.time < steps[1].scan.time < steps[2].scan.time


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda lines: [*lines[:-1], lines[-1][:300]], "cut off"),
        (lambda lines: [*lines, "ODOM 1.0 2"], "cut off"),
        (lambda lines: [*lines[:5], lines[5].replace(" ", " x", 9), *lines[6:]], "robot.log:6"),
        (lambda lines: [*lines[:5], "\0\0\0\n", *lines[6:]], "robot.log:6"),
        (lambda lines: [*lines, "FLASER 999999999 1\n"], "limit"),
        (lambda lines: [*lines, "FLASER " + "1" * 600_000], "limit"),
        (lambda lines: lines[::2], "has no lidar"),
        (lambda lines: [*lines, lines[1].replace("FLASER", "RLASER")], "--scan"),
    ],
)
def test_a_bad_log_is_refused_with_what_it_holds(spoil, cause, tape, save, localise, tmp_path):
    result = localise(save(spoil(list(carmen_lines(tape)))), *START)
    assert result.code == 2
    assert cause in result.err and "ODOM (" in result.err
    assert not (tmp_path / "path.tum").exists()


@pytest.mark.parametrize("how", ["gzip", "bzip2"])
def test_a_cut_archive_is_refused(how, tape, save, localise):
    path = save(carmen_lines(tape), how)
    path.write_bytes(path.read_bytes()[:-30])
    result = localise(path)
    assert result.code == 2 and "cut off" in result.err


@pytest.mark.parametrize("text", ["", "Dear reader,\nthis is a letter.\n"])
def test_a_file_that_is_no_log_is_refused(text, save, localise):
    result = localise(save([text]))
    assert result.code == 2 and "is not a rosbag2" in result.err
