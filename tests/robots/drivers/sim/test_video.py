import cv2
import numpy as np
import pytest
from PIL import Image, ImageSequence

from treebot.robots.drivers.sim import video

TREE = "tree: {Drive: {distance: 0.2, speed: 0.1}}"
RUN = ("--robot", "epuck", "--start", "-0.3,-0.4,0", "--json")


@pytest.fixture(autouse=True)
def small_formats(monkeypatch):
    for suffix in video.FORMATS:
        monkeypatch.setitem(video.FORMATS, suffix, video.Format(240, 180, 10, 0.5))


def robot_column(frame):
    red, green, blue = np.asarray(frame.convert("RGB"), int).transpose(2, 0, 1)
    return np.nonzero((green > red + 30) & (green > blue + 20))[1].mean()


def test_a_gif_shows_the_robot_move_and_leaves_the_run_as_it_was(cli, write, tmp_path):
    tree = write("t.yaml", TREE)
    filmed = cli("run", tree, *RUN, "--video", tmp_path / "run.gif").json
    assert filmed["robots"] == cli("run", tree, *RUN).json["robots"]
    with Image.open(tmp_path / "run.gif") as gif:
        columns = [robot_column(frame) for frame in ImageSequence.Iterator(gif)]
    assert 4 <= len(columns) <= 6, "two seconds are sped up into half a second"
    assert columns == sorted(columns) and columns[-1] > columns[0] + 20


def test_an_mp4_plays(cli, write, tmp_path):
    cli("run", write("t.yaml", TREE), *RUN, "--video", tmp_path / "run.mp4")
    film = cv2.VideoCapture(str(tmp_path / "run.mp4"))
    assert film.get(cv2.CAP_PROP_FRAME_COUNT) >= 4
    assert film.read()[1].shape == (180, 240, 3)
