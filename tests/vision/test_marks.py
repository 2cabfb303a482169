import numpy as np
import pytest
from support.floors import CAMERA, floor_with

from treebot.appearance import COLOURS
from treebot.faults import load_faults
from treebot.robots.drivers.sim.optics import Optics
from treebot.vision.floor import flat_mark, flat_strip, floor_in_view
from treebot.vision.marks import find_blobs

MARK = (0.42, 0.18)


def test_the_camera_sees_the_floor_from_40_cm_to_140_cm_ahead_of_itself():
    assert np.subtract(floor_in_view(CAMERA), CAMERA.at.x) == pytest.approx((0.4, 1.4), abs=0.01)


@pytest.mark.parametrize("colour", ["green", "yellow", "red", "blue"])
@pytest.mark.parametrize("shade", [0.3, 0.8])
def test_a_mark_is_found_in_any_light_with_no_recalibrating(colour, shade):
    image = floor_with(
        (colour, (1.0, 0.05, 1.2), MARK), ("purple", (0.65, 0, 0), (0.1, 0.1)), shade=shade
    )
    for seed in range(6):
        optics = Optics(load_faults("field").camera, 320, 240, np.random.default_rng(seed))
        [blob] = find_blobs(optics.degrade(image, 7.0 * seed), COLOURS[colour])
        assert flat_mark(blob, CAMERA, MARK) == pytest.approx((1.0, 0.05), abs=0.02)


def test_a_deep_shadow_hides_a_mark_from_fixed_thresholds_only():
    dark = floor_with(("yellow", (1.0, 0, 0), MARK)) // 6
    assert find_blobs(dark, COLOURS["yellow"])
    assert not find_blobs(dark, COLOURS["yellow"], adaptive=False)


@pytest.mark.parametrize("shape", [(1, 1, 3), (7, 1000, 3), (480, 640, 3)])
def test_noise_and_darkness_of_any_size_hold_no_mark(shape):
    noise = np.random.default_rng(0).integers(0, 12, shape, dtype=np.uint8)
    assert find_blobs(noise, COLOURS["green"]) == []


@pytest.mark.parametrize("rows", [slice(0, 60), slice(20, 200), slice(100, 110)])
def test_something_upright_or_of_another_size_is_no_flat_mark(rows):
    image = floor_with()
    image[rows, 90:230] = (50, 150, 25)
    [blob] = find_blobs(image, COLOURS["green"])
    assert flat_mark(blob, CAMERA, MARK) is None


def test_a_tape_gives_its_line_and_a_mat_is_no_tape():
    [tape] = find_blobs(floor_with(("yellow", (1, 0.1, 0.3), (3, 0.05))), COLOURS["yellow"])
    line = flat_strip(tape, CAMERA, 0.05, 0.25).centre
    assert (line.yaw, line.to_local((1, 0.1)).y) == pytest.approx((0.3, 0), abs=0.01)
    [mat] = find_blobs(floor_with(("yellow", (1, 0, 0), (0.6, 0.3))), COLOURS["yellow"])
    assert flat_strip(mat, CAMERA, 0.05, 0.25) is None
