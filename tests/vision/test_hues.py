import numpy as np
import pytest

from treebot.files._colours import COLOURS
from treebot.robot._faults import load_faults
from treebot.robots.drivers.sim.optics import Optics
from treebot.vision.hues import HUES, largest_patch, too_dark

PARCEL, HOUSE = np.s_[30:46, 100:116], np.s_[:, :]


def picture(colour, where=PARCEL, light=1.0):
    image = np.full((120, 160, 3), COLOURS["grey"])
    image[where] = COLOURS[colour][::-1]
    return np.clip(image * light * 255, 0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def cameras():
    faults = load_faults("field").camera
    return [Optics(faults, 160, 120, np.random.default_rng(seed)) for seed in range(10)]


def test_a_patch_is_found_at_its_centre():
    assert largest_patch(picture("blue")) == ("blue", (108, 38), False)


def test_the_largest_patch_wins_and_a_speck_is_nothing():
    image = picture("red")
    image[70:110, 10:50] = picture("green", HOUSE)[0, 0]
    assert largest_patch(image).colour == "green"
    assert largest_patch(image, least=0.2) is None


@pytest.mark.slow
@pytest.mark.parametrize("colour", HUES)
@pytest.mark.parametrize(("where", "light"), [(PARCEL, 1.08), (HOUSE, 0.65)])
def test_field_faults_never_give_a_wrong_name(cameras, colour, where, light):
    image = picture(colour, where, light)
    swatches = [largest_patch(c.degrade(image, time)) for c in cameras for time in range(0, 30, 6)]
    sure = [swatch.colour for swatch in swatches if not swatch.doubtful]
    assert set(sure) == {colour}
    assert len(sure) >= 0.7 * len(swatches)


@pytest.mark.parametrize("colour", ["black", "grey", "white"])
def test_field_faults_give_no_colour_to_what_has_none(cameras, colour):
    image = picture(colour, np.s_[:60])
    assert not any(largest_patch(c.degrade(image, time)) for c in cameras for time in (0, 9, 18))


def test_glare_that_turns_orange_to_yellow_is_doubted():
    assert largest_patch(picture("orange", light=1.6)).doubtful


def test_a_covered_lens_is_too_dark_and_a_dim_house_is_not(cameras):
    black, dim = np.zeros((120, 160, 3), np.uint8), picture("green", HOUSE, 0.65)
    assert all(too_dark(camera.degrade(black, 0)) for camera in cameras)
    assert not any(too_dark(c.degrade(dim, time)) for c in cameras for time in range(0, 30, 3))
