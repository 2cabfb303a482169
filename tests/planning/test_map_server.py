import cv2
import numpy as np
import pytest

from treebot.errors import InputError
from treebot.planning.map_server import read_map

GREYS = np.array([[0, 50, 128, 205, 254]], np.uint8)


def write_map(folder, pixels=GREYS, **changes):
    if pixels is not None:
        cv2.imwrite(str(folder / "map.png"), pixels)
    keys = {"image": "map.png", "resolution": 0.5, "origin": [1, 2, 0], "negate": 0}
    keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196} | changes
    path = folder / "map.yaml"
    path.write_text("".join(f"{k}: {v}\n" for k, v in keys.items() if v is not None))
    return path


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [100, 100, -1, -1, 0]),
        ({"free_thresh": 0.25}, [100, 100, -1, 0, 0]),
        ({"negate": 1}, [0, -1, -1, 100, 100]),
        ({"negate": "true"}, [0, -1, -1, 100, 100]),
        ({"mode": "Scale"}, [100, 100, 67, 0, 0]),
        ({"mode": "raw", "negate": 1}, [0, 50, -1, -1, -1]),
        ({"made_by": "a mapping tool"}, [100, 100, -1, -1, 0]),
    ],
)
def test_grey_levels_become_occupancy(tmp_path, changes, expected):
    assert read_map(write_map(tmp_path, **changes)).occupancy.tolist() == [expected]


def test_the_first_image_row_is_the_top(tmp_path):
    grid = read_map(write_map(tmp_path, np.array([[0, 254], [254, 254]], np.uint8)))
    assert [grid.centre(cell) for cell in np.argwhere(grid.blocked)] == [(1.25, 2.75)]


@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_a_transparent_pixel_is_unknown(tmp_path, mode):
    pixels = np.array([[[255, 255, 255, 255], [255, 255, 255, 254], [0, 0, 0, 255]]], np.uint8)
    assert read_map(write_map(tmp_path, pixels, mode=mode)).occupancy.tolist() == [[0, -1, 100]]


@pytest.mark.parametrize(
    "content",
    [
        b"P5\n# saved by a tool\n3 1\n255\n\x00\x80\xff",
        b"P5 3 1 15\n\x00\x08\x0f",
        b"P5 3 1 1000\n\x00\x00\x01\xf4\x03\xe8",
        b"P2 3 1 15\n0 8 15\n",
        b"P2 3 1 1000\n0 500 1000\n",
    ],
)
def test_a_pgm_is_scaled_by_its_own_white(tmp_path, content):
    (tmp_path / "map.pgm").write_bytes(content)
    assert read_map(write_map(tmp_path, image="map.pgm")).occupancy.tolist() == [[100, -1, 0]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"image": "gone.pgm"}, r"map.yaml:1: the map's image .*gone.pgm: cannot read"),
        ({"image": "map.yaml"}, "is damaged, or is not an image"),
        ({"resolution": 0}, "map.yaml:2: resolution"),
        ({"origin": [1, 2]}, "map.yaml:3: .*origin"),
        ({"negate": None}, "'negate' is missing"),
        ({"free_thresh": 0.9}, "free_thresh is above occupied_thresh"),
        ({"mode": "binary"}, "map.yaml:7: mode"),
    ],
)
def test_a_wrong_map_is_refused_with_its_cause(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_map(write_map(tmp_path, **changes))


def test_nav2s_test_map_is_the_same_in_three_image_formats(tmp_path, shared_data):
    png = read_map(shared_data / "maps/nav2/testmap.yaml")
    assert png.origin == (2.0, 3.0, 1.0)
    assert 0 < png.blocked.sum() < 100
    for suffix in ("pgm", "bmp"):
        other = read_map(write_map(tmp_path, image=shared_data / f"maps/nav2/testmap.{suffix}"))
        assert (other.occupancy == png.occupancy).all()
