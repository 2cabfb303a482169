"""The clinic's last loop is over a kilometre long, and comes home 130 m and 20° out."""

import math

import cv2
import pytest

from treebot.estimation.slam import _open_loops

pytestmark = pytest.mark.slow


@pytest.fixture
def mapped(cli, shared_data, tmp_path):
    def mapped():
        log = shared_data / "logs" / "carmen" / "fr-clinic.clf.bz2"
        flags = "--resolution", 0.5, "--plot", tmp_path / "m.png", "--json"
        return cli("map", log, "-o", tmp_path / "m.yaml", *flags)

    return mapped


def test_it_is_closed(mapped):
    result = mapped()
    assert math.hypot(*result.json["pose"][:2]) < 10, "the robot ends where it began"
    assert result.json["open_loops"] == [] and "open" not in result.err


def test_were_it_not_it_would_be_told_and_marked(mapped, monkeypatch, tmp_path):
    monkeypatch.setattr(_open_loops, "_MOST_SEARCHES", 0)
    result = mapped()
    crossings = (104, -84), (52, -118)
    assert [min(math.dist(at, c) for c in crossings) < 8 for at in result.json["open_loops"]] == [
        True
    ] * 2
    assert result.err.count("a loop seems to be open near (") == 2
    assert (cv2.imread(str(tmp_path / "m.png")) == (40, 40, 220)).all(axis=2).sum() > 200
