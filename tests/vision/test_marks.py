import numpy as np
import pytest
from support.floors import CAMERA, floor_with

from treebot.files._colours import COLOURS
from treebot.robot._faults import load_faults
from treebot.robots.drivers.sim.optics import Optics
from treebot.vision.floor import flat_mark, flat_strip, floor_in_view
from treebot.vision.marks import FAINT, find_blobs

MARK = (0.42, 0.18)


def test_the_camera_sees_the_floor_from_40_cm_to_140_cm_ahead_of_itself():
    assert np.subtract(floor_in_view(CAMERA), CAMERA.at.x) == pytest.approx((0.4, 1.4), abs=0.01)


@pytest.mark.slow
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


def faded(image, saturation):
    grey = image.dot([0.114, 0.587, 0.299])[..., None]
    return (grey + saturation * (image - grey)).astype(np.uint8)


@pytest.mark.parametrize("colour", ["green", "yellow", "red", "blue"])
def test_faded_paint_is_found_in_poor_light_and_a_bare_floor_is_not(colour):
    painted, bare = faded(floor_with((colour, (1.0, 0.05, 1.2), MARK)), 0.45), floor_with()
    for seed in range(4):
        optics = Optics(load_faults("field").camera, 320, 240, np.random.default_rng(seed))
        for saturation in (None, FAINT):
            [blob] = find_blobs(
                optics.degrade(painted, 7.0), COLOURS[colour], saturation=saturation
            )
            assert flat_mark(blob, CAMERA, MARK) == pytest.approx((1.0, 0.05), abs=0.02)
            assert not find_blobs(optics.degrade(bare, 7.0), COLOURS[colour], saturation=saturation)


def test_wood_is_not_faded_orange():
    assert not find_blobs(floor_with(("brown", (1, 0, 0), MARK)), COLOURS["orange"])
    assert find_blobs(floor_with(("orange", (1, 0, 0), MARK)), COLOURS["orange"])


@pytest.mark.parametrize("floor", ["black", "grey", "white"])
@pytest.mark.parametrize("paint", ["black", "grey", "white", "red"])
def test_black_grey_and_white_are_told_from_each_other_and_from_the_floor(floor, paint):
    image = floor_with((paint, (1, 0, 0), (0.2, 0.2)), shade=COLOURS[floor][0])
    found = {name for name in ("black", "grey", "white") if find_blobs(image, COLOURS[name])}
    assert found == {paint} - {floor, "red"}


def test_a_dark_sky_is_no_black_mark_but_what_stands_before_it_is():
    image = floor_with(shade=0.9)
    image[:120] = 0
    assert not find_blobs(image, COLOURS["black"]) and not find_blobs(image, COLOURS["white"])
    image[100:170, 200:260] = 12
    [blob] = find_blobs(image, COLOURS["black"])
    assert blob.centre.x == pytest.approx(230, abs=3)


FLOORS = {"wood": (0.6, 0.45, 0.3), "lino": (0.2, 0.3, 0.6), "slate": (0.12, 0.12, 0.13)}


@pytest.mark.slow
@pytest.mark.parametrize("floor", FLOORS)
@pytest.mark.parametrize("colour", ["yellow", "blue"])
def test_paint_is_found_on_a_floor_of_any_colour_and_the_floor_is_not(floor, colour):
    painted = floor_with((colour, (1.0, 0.05, 1.2), MARK))
    bare = np.full_like(painted, 255 * np.array(FLOORS[floor][::-1]))
    painted = np.where(painted == floor_with(), bare, painted)
    for seed, saturation in enumerate((1.0, 0.7, 0.45)):
        optics = Optics(load_faults("field").camera, 320, 240, np.random.default_rng(seed))
        seen, unseen = (optics.degrade(faded(each, saturation), 7.0) for each in (painted, bare))
        [blob] = find_blobs(seen, COLOURS[colour], saturation=FAINT)
        assert flat_mark(blob, CAMERA, MARK) == pytest.approx((1.0, 0.05), abs=0.02)
        assert not find_blobs(unseen, COLOURS[colour], saturation=FAINT)
