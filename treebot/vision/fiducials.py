"""ArUco and AprilTag markers: drawing one, and finding one that stands upright."""

from typing import Any, Literal

import numpy as np

from treebot.geometry import Image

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
