"""Telling a parcel from the house of the same colour that stands behind it.

A house's outline in a picture is convex. A parcel either stands apart from it, or juts out of it
and so leaves a notch. Neither test needs to know exactly where the camera points.
"""

import math

import numpy as np

from treebot.devices.camera import CameraSpec
from treebot.geometry import Image
from treebot.vision.hues import HUES, White, painted

AROUND = 0.2
"""Metres to either side of the expected place that are searched."""
NOTCH, NOTCH_PIXELS = 0.1, 1.8
"""The least depth of a notch: as a share of the parcel's side, and beyond an edge's jaggedness."""
FINER = 3
"""The picture is enlarged by this, since a notch is only a few pixels deep."""
_AIM_ERROR = math.radians(2)  # of the camera, beyond what the margins round a parcel allow for
HUE_MARGIN = 10
UNLIT = 20
"""Grey levels below which a pixel could be of any colour."""


def shows_parcel(
    image: Image, white: White | None, colour: str, camera: CameraSpec, distance: float, size: float
) -> bool:
    """Whether a cube of side `size` lies about `distance` ahead of the robot's centre."""
    side = size * camera.focal_length / (distance - camera.at.x)
    return _notch(image, white, colour, camera, distance, size) >= max(NOTCH, NOTCH_PIXELS / side)


def _searched(camera: CameraSpec, distance: float, size: float) -> tuple[slice, slice]:
    """The rows and the columns in which a parcel at `distance` should show."""
    away = distance - camera.at.x
    scale, slack = camera.focal_length / away, camera.focal_length * _AIM_ERROR
    below = math.atan2(camera.at.z - size / 2, away) - camera.pitch
    row, column = camera.height / 2 + camera.focal_length * math.tan(below), camera.width / 2
    top, bottom = row - 2 * size * scale - slack, row + 3 * size * scale + slack
    rows = slice(max(0, round(top)), max(0, round(bottom)))
    return rows, slice(max(0, round(column - AROUND * scale)), round(column + AROUND * scale))


def _notch(
    image: Image, white: White | None, colour: str, camera: CameraSpec, distance: float, size: float
) -> float:
    """The depth of the deepest notch, in parcel sides; 1 for a parcel that stands apart."""
    import cv2

    scale = camera.focal_length / (distance - camera.at.x)  # pixels to a metre, at the parcel
    rows, columns = _searched(camera, distance, size)
    if not image[rows, columns].size or colour not in HUES:
        return 0.0
    hsv, coloured = painted(image[rows, columns], white)
    ends = list(HUES.values())
    index = list(HUES).index(colour)
    span = (ends[index] - ends[index - 1]) % 360 + 2 * HUE_MARGIN
    coloured &= (hsv[..., 0] - ends[index - 1] + HUE_MARGIN) % 360 < span
    if coloured.sum() < 0.4 * (size * scale) ** 2:
        return 0.0
    strength = np.where(coloured, hsv[..., 1], 0) / np.median(hsv[..., 1][coloured])
    fine = cv2.resize(cv2.blur(strength, (2, 2)), None, fx=FINER, fy=FINER)
    side = size * scale * FINER
    speck = np.ones((round(side / 3),) * 2, np.uint8)
    # With no empty border, closing would bend a notch where a slanting outline leaves the picture.
    border = len(speck)
    mask = cv2.morphologyEx(np.pad(fine > 0.5, border).astype(np.uint8), cv2.MORPH_OPEN, speck)
    mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, speck)[border:-border, border:-border].copy()
    count, _, stats, _ = cv2.connectedComponentsWithStats(mask)
    if count == 1:
        return 0.0
    patches = np.asarray(stats)[1:]  # a house, however little of it shows, reaches the top
    if any(top > border and 0.4 < area / side**2 < 4 for _, top, _, _, area in patches):
        return 1.0
    hull = np.zeros_like(mask)
    cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(mask)), (1,))
    lit = cv2.resize(hsv[..., 2], None, fx=FINER, fy=FINER) > UNLIT
    depths = cv2.distanceTransform((lit & (mask == 0)).astype(np.uint8), cv2.DIST_L2, 3)
    return float(depths[hull > 0].max() / side)
