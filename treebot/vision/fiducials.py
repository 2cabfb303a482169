"""ArUco and AprilTag markers: drawing one, and finding one that stands upright."""

import math
from functools import cache
from itertools import accumulate
from typing import Any, Literal

import numpy as np

from treebot.devices.camera import CameraSpec
from treebot.geometry import Floats, Image, Pose

Dictionary = Literal[
    "4x4_50",
    "5x5_100",
    "6x6_250",
    "aruco_original",
    "apriltag_16h5",
    "apriltag_25h9",
    "apriltag_36h11",
]
"""As OpenCV names them."""

MARKERS: dict[str, int] = {
    "4x4_50": 50,
    "5x5_100": 100,
    "6x6_250": 250,
    "aruco_original": 1024,
    "apriltag_16h5": 30,
    "apriltag_25h9": 35,
    "apriltag_36h11": 587,
}
"""How many each dictionary holds."""

_LEAST_SIDE = 9.6
"""Pixels. A 4×4 code then has 1.6 to a cell; smaller squares are noise, and slow to refuse."""
_FALSE_MATCH = 1e-4
"""The chance that a black-edged square of random cells passes for a given marker.

More bits are corrected than by OpenCV's default only within this: in the longer codes.
"""


def check_marker(dictionary: Dictionary, number: int) -> None:
    if number >= MARKERS[dictionary]:
        last = MARKERS[dictionary] - 1
        raise ValueError(f"{dictionary} has no marker {number}. Choose one from 0 to {last}.")


def _dictionary(name: Dictionary) -> Any:
    import cv2

    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{name.upper()}"))


def draw_marker(dictionary: Dictionary, number: int) -> Image:
    """One grey pixel for each cell, with the black border but no white margin."""
    found = _dictionary(dictionary)
    return np.asarray(found.generateImageMarker(number, found.markerSize + 2), dtype=np.uint8)


def _correctable_bits(bits: int, most: int) -> int:
    """How many wrong bits, up to `most`, may be put right within `_FALSE_MATCH`."""
    patterns = accumulate(math.comb(bits, wrong) for wrong in range(1, most + 1))
    return sum(4 * (1 + count) / 2**bits <= _FALSE_MATCH for count in patterns)  # any way up


@cache
def _detector(dictionary: Dictionary, longer_side: int) -> Any:
    import cv2

    codes, settings = _dictionary(dictionary), cv2.aruco.DetectorParameters()
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    settings.cornerRefinementWinSize = 3
    settings.minMarkerPerimeterRate = 4 * _LEAST_SIDE / longer_side
    # Some of the original codes are one bit from another that is turned round.
    most = 0 if dictionary == "aruco_original" else codes.maxCorrectionBits
    usual = int(settings.errorCorrectionRate * most)
    codes.maxCorrectionBits = max(usual, _correctable_bits(codes.markerSize**2, most))
    settings.errorCorrectionRate = 1.0
    return cv2.aruco.ArucoDetector(codes, settings)


def _find_markers(image: Image, dictionary: Dictionary) -> list[tuple[int, Floats]]:
    """The number and the corners of each marker in view."""
    import cv2

    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    found, numbers, _ = _detector(dictionary, max(grey.shape)).detectMarkers(grey)
    numbers = [] if numbers is None else np.ravel(numbers)
    return [(int(n), each.reshape(4, 2)) for n, each in zip(numbers, found, strict=True)]


def find_marker(image: Image, dictionary: Dictionary, number: int) -> Floats | None:
    """The 4×2 corners, in pixels, of the largest such marker: top left first, then clockwise."""
    import cv2

    squares = [corners for n, corners in _find_markers(image, dictionary) if n == number]
    if not squares:
        return None
    corners = max(squares, key=cv2.contourArea).astype(float)
    first = int(corners.sum(axis=1).argmin())  # it may hang any way up
    return np.asarray(np.roll(corners, -first, axis=0), dtype=float)


def upright_pose(corners: Floats, camera: CameraSpec, size: float) -> Pose | None:
    """Where a marker on an upright face is, from the robot, and the direction that it faces.

    The height of each side in the picture gives that side's range. Unlike a general solution
    for a pose, this has no mirror image to be mistaken for. None if the shape does not fit.
    """
    left = (camera.width - 1) / 2 - corners[:, 0]
    up = (camera.height - 1) / 2 - corners[:, 1]
    cos, sin = math.cos(camera.pitch), math.sin(camera.pitch)
    ahead, up = camera.focal_length * cos + up * sin, up * cos - camera.focal_length * sin
    slopes, bearings = up / np.hypot(ahead, left), np.arctan2(left, ahead)
    sides = []
    for top, bottom in ((0, 3), (1, 2)):
        if slopes[top] <= slopes[bottom]:
            return None
        distance, bearing = size / (slopes[top] - slopes[bottom]), bearings[[top, bottom]].mean()
        sides.append(distance * np.array([math.cos(bearing), math.sin(bearing)]))
    (x, y), (dx, dy) = ((sides[0] + sides[1]) / 2).tolist(), (sides[0] - sides[1]).tolist()
    if not 0.7 < math.hypot(dx, dy) / size < 2:
        return None
    return Pose(camera.at.x, camera.at.y, camera.yaw).compose(Pose(x, y, math.atan2(dx, -dy)))
