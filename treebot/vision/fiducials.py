"""ArUco and AprilTag markers: drawing one, and finding one that stands upright."""

import math
from functools import cache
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


@cache
def _detector(dictionary: Dictionary) -> Any:
    import cv2

    settings = cv2.aruco.DetectorParameters()
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    settings.cornerRefinementWinSize = 3
    settings.minMarkerPerimeterRate = 0.12  # smaller squares are mostly noise, and slow to refuse
    return cv2.aruco.ArucoDetector(_dictionary(dictionary), settings)


def find_marker(image: Image, dictionary: Dictionary, number: int) -> Floats | None:
    """The 4×2 corners, in pixels, of the largest such marker: top left first, then clockwise."""
    import cv2

    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    found, numbers, _ = _detector(dictionary).detectMarkers(grey)
    numbers = [] if numbers is None else np.ravel(numbers)
    squares = [each.reshape(4, 2) for each, n in zip(found, numbers, strict=True) if n == number]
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
