import re

import cv2
import numpy as np
import pytest

from treebot.vision.fiducials import MARKERS, _find_markers, draw_marker, find_marker


def test_every_tag_that_apriltag_lists_in_its_photographs_is_found(shared_data):
    listed = 0
    for path in (shared_data / "markers").glob("*.jpg"):
        found = _find_markers(cv2.imread(str(path)), "apriltag_36h11")
        assert {number for number, _ in found} == {0}
        for line in path.with_suffix(".txt").read_text().splitlines():
            middle = np.array(re.findall(r"[\d.]+", line)[1:], float).reshape(4, 2).mean(axis=0)
            assert min(np.linalg.norm(each.mean(axis=0) - middle) for _, each in found) < 3
            listed += 1
    assert listed == 22


@pytest.mark.parametrize("width", [320, 640, 1280, 1920])
def test_the_least_size_in_pixels_does_not_grow_with_the_picture(width):
    image = np.full((width * 3 // 4, width, 3), 255, np.uint8)
    image[50:62, 80:92] = np.kron(draw_marker("4x4_50", 7), np.ones((2, 2)))[..., None]
    assert find_marker(image, "4x4_50", 7).mean(axis=0) == pytest.approx((85.5, 55.5), abs=0.5)


@pytest.mark.parametrize("dictionary", MARKERS)
def test_squares_of_random_cells_are_not_taken_for_the_marker(dictionary):
    rng, side = np.random.default_rng(0), len(draw_marker(dictionary, 0)) - 2
    squares = [np.pad(rng.integers(0, 2, (side, side)), 1) for _ in range(100)]
    cells = np.block(
        [[np.pad(each, 2, constant_values=1) for each in squares[n::10]] for n in range(10)]
    )
    image = np.kron(255 * cells, np.ones((4, 4))).astype(np.uint8)
    assert find_marker(np.dstack([image] * 3), dictionary, 0) is None


@pytest.mark.slow
@pytest.mark.parametrize("dictionary", MARKERS)
def test_no_marker_is_corrected_into_another(dictionary):
    for number in range(MARKERS[dictionary]):
        cells = np.pad(draw_marker(dictionary, number), 2, constant_values=255)
        image = np.dstack([np.kron(cells, np.ones((4, 4), np.uint8))] * 3)
        assert [found for found, _ in _find_markers(image, dictionary)] == [number]
