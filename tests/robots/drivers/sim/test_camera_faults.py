"""Each camera fault of the `real` set has its stated size, by where a known spot is seen."""

import math

import numpy as np
import pytest
from support.rigs import variant
from support.simulation import ticks

from treebot.devices.base import Velocity
from treebot.robots.drivers.sim.rendering import Renderer

FOCAL = 160 / math.tan(1.25 / 2)


def spot(right=0.0, up=0.0, width=0.08):
    """A red plate 2 m ahead of a TurtleBot's lens."""
    place = f"at: [1.94, {-right}], elevation: {0.244 + up - 0.04}"
    return f"boxes: [{{{place}, size: [0.002, {width}, 0.08], colour: red}}]"


def redness(image):
    return np.maximum(image[..., 2].astype(float) - image[..., 0] - 5, 0)


def centre(image):
    """Of the red in a picture, in pixels to the right of its middle, and above it."""
    rows, columns = np.indices(image.shape[:2])
    weights = redness(image)
    return np.average(columns, weights=weights) - 159.5, 119.5 - np.average(rows, weights=weights)


@pytest.fixture
def picture(simulate):
    def picture(world, **exact):
        faults = {"exact": {f"camera.{name}": value for name, value in exact.items()}}
        sim, camera = simulate("turtlebot4", "camera", world, faults)
        image = camera.read().image
        sim.close()
        return image

    return picture


def test_an_aim_error_shifts_the_picture(picture):
    shift = np.subtract(
        centre(picture(spot(), aim_error=["2 deg", "-1 deg"])), centre(picture(spot()))
    )
    assert np.degrees(shift / FOCAL) == pytest.approx((-1, 2), abs=0.2)


def test_a_wider_field_of_view_draws_things_in(picture):
    right, _ = centre(picture(spot(1.2), fov_error="4%"))
    assert right == pytest.approx(0.6 * 160 / math.tan(1.04 * 1.25 / 2), abs=0.7)


@pytest.mark.parametrize("distortion", [-0.1, 0.1])
def test_distortion_grows_with_the_square_of_the_radius(picture, distortion):
    seen = math.hypot(*centre(picture(spot(1.2, 0.9), distortion=distortion)))
    ideal = math.hypot(*centre(picture(spot(1.2, 0.9))))
    assert ideal / seen == pytest.approx(1 + distortion * (seen / 200) ** 2, abs=0.006)


def test_faded_colour_keeps_its_brightness(picture):
    full, faded = (picture(spot(), saturation=each)[120, 160].astype(int) for each in (1, 0.45))
    assert np.ptp(faded) / np.ptp(full) == pytest.approx(0.45, abs=0.02)
    assert (faded - full) @ (0.114, 0.587, 0.299) == pytest.approx(0, abs=1)


@pytest.fixture
def turning(simulate, tmp_path):
    """A robot that has turned at 1.5 rad/s until it faces the plate."""

    def turning(**exact):
        robot = variant(tmp_path, "turtlebot4", limits={"turn_acceleration": None})
        faults = {"exact": {f"camera.{name}": value for name, value in exact.items()}}
        world = spot(width=0.03) + "\nstart: [0, 0, -1.4]"
        sim, base, camera = simulate(robot, "base camera", world, faults)
        base.write(Velocity(0, 1.5))
        yaws = [
            (sim.now(), sim.truth.pose("turtlebot4").yaw)
            for _ in ticks(sim, round(1 / sim.setup.period))
        ]
        return sim, camera, np.array(yaws)

    return turning


def test_turning_blurs_by_the_angle_turned_in_an_exposure(turning):
    def variance(**exact):
        weights = redness(turning(**exact)[1].read().image).sum(axis=0)
        return np.cov(np.arange(320), aweights=weights, bias=True)

    smear = math.sqrt(12 * (variance(exposure="40 ms") - variance()))
    assert smear == pytest.approx(1.5 * 0.04 * FOCAL, rel=0.15)


def test_a_late_frame_is_rendered_once_from_the_earlier_state(turning, monkeypatch):
    render, calls = Renderer.render, []
    monkeypatch.setattr(Renderer, "render", lambda *given: calls.append(1) or render(*given))
    sim, camera, yaws = turning(latency="130 ms")
    frame = camera.read()
    assert frame.time == pytest.approx(sim.now() - 0.13) and len(calls) == 1
    assert math.atan(centre(frame.image)[0] / FOCAL) == pytest.approx(
        np.interp(frame.time, *yaws.T), abs=0.01
    )
    assert sim.truth.pose("turtlebot4").yaw == yaws[-1, 1]
