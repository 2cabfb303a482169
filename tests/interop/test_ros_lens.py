"""A point is projected as sensor_msgs/CameraInfo defines, and must end where a pinhole has it."""

import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from treebot.interop.ros._lens import Lens

K = [400.0, 0, 350.0, 0, 420.0, 220.0, 0, 0, 1]
X, Y = 0.5, 0.3


def info(model="plumb_bob", d=(), roi=(0, 0, 0, 0), p=(0,) * 12):
    roi = SimpleNamespace(
        **dict(zip(("x_offset", "y_offset", "width", "height"), roi, strict=True))
    )
    return SimpleNamespace(width=640, height=480, k=K, d=d, p=p, distortion_model=model, roi=roi)


def plumb_bob(k1, k2, t1, t2, k3):
    r2 = X * X + Y * Y
    radial = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
    x = X * radial + 2 * t1 * X * Y + t2 * (r2 + 2 * X * X)
    return x, Y * radial + t1 * (r2 + 2 * Y * Y) + 2 * t2 * X * Y


def equidistant(k1, *_):
    angle = math.atan(r := math.hypot(X, Y))
    return X * angle * (1 + k1 * angle**2) / r, Y * angle * (1 + k1 * angle**2) / r


def spot_after(lens, column, row, size):
    image = np.zeros((size[1], size[0], 3), np.uint8)
    cv2.circle(image, (round(column * 16), round(row * 16)), 48, (255,) * 3, -1, cv2.LINE_AA, 4)
    moments = cv2.moments(lens.straightened(image)[..., 0])
    focal = size[0] / 2 / math.tan(lens.fov / 2)
    middle = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
    return (middle - (np.array(size) - 1) / 2) / focal


@pytest.mark.parametrize(
    ("model", "d"),
    [
        ("plumb_bob", [0] * 5),
        ("plumb_bob", [-0.3, 0.1, 0.002, -0.003, 0.01]),
        ("equidistant", [0.05, 0, 0, 0]),
    ],
)
@pytest.mark.parametrize("scale", [1, 0.5])
def test_the_principal_point_and_the_distortion_are_taken_out(model, d, scale):
    x, y = {"plumb_bob": plumb_bob, "equidistant": equidistant}[model](*d)
    size = round(640 * scale), round(480 * scale)
    pixel = (400 * x + 350.5) * scale - 0.5, (420 * y + 220.5) * scale - 0.5
    assert spot_after(Lens(info(model, d), size), *pixel, size) == pytest.approx((X, Y), abs=0.003)


def test_a_region_of_interest_is_part_of_the_calibrated_picture():
    lens = Lens(info(roi=(80, 60, 520, 390)), (520, 390))
    pixel = 400 * X + 350 - 80, 420 * Y + 220 - 60
    assert spot_after(lens, *pixel, (520, 390)) == pytest.approx((X, Y), abs=0.003)


def test_a_rectified_picture_is_described_by_p_alone():
    p = [380.0, 0, 330.0, 0, 0, 380.0, 250.0, 0, 0, 0, 1, 0]
    lens = Lens(info(d=[-0.3, 0, 0, 0, 0], p=p), (640, 480), rectified=True)
    spot = spot_after(lens, 380 * X + 330, 380 * Y + 250, (640, 480))
    assert spot == pytest.approx((X, Y), abs=0.003)


def test_a_model_that_is_not_known_is_refused():
    with pytest.raises(ValueError, match="rectified topic"):
        Lens(info("double_sphere", [0.1, 0.5]), (640, 480))
