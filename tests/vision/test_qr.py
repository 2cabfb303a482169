import cv2
import numpy as np
import pytest

from treebot.vision.qr import draw_code, normalise, read_codes


def test_every_photograph_is_read(shared_data):
    paths = sorted(shared_data.glob("qr/*/*.png"))
    assert len(paths) == 62
    for path in paths:
        texts = [code.text for code in read_codes(cv2.imread(str(path)))]
        assert texts == [path.with_suffix(".txt").read_bytes().decode()], path


def test_two_drawn_codes_are_read_with_their_places_and_sizes():
    image = np.full((200, 320, 3), 255, np.uint8)
    image[20:104, 20:104] = np.kron(draw_code("LEFT"), np.ones((4, 4)))[..., None]
    image[30:156, 200:284] = np.kron(draw_code("Go back"), np.ones((6, 4)))[..., None]
    found = {code.text: (code.column, code.height) for code in read_codes(image)}
    assert found == {
        "LEFT": pytest.approx((62, 84), abs=1.5),
        "Go back": pytest.approx((242, 126), abs=1.5),
    }


def test_noise_holds_no_code():
    assert read_codes(np.random.default_rng(0).integers(0, 256, (240, 320, 3), np.uint8)) == []


def test_text_is_compared_without_case_or_spaces():
    assert normalise(" Straight\u00a0on\r\n") == "STRAIGHTON"
