"""Finding coloured marks in a picture."""

import colorsys
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, Image, Point

WORKING_WIDTH = 80
"""Pictures are averaged down to about this many columns, which removes noise and time alike."""
HUE_TOLERANCE = math.radians(17)
FEWEST_PIXELS = 6

Mask = NDArray[np.uint8]


class Blob(NamedTuple):
    """A connected patch of one colour."""

    pixels: Floats
    """n×2: the x and y, in the whole picture, of evenly spread points that cover it."""
    step: float
    """How far apart those points are."""

    @property
    def centre(self) -> Point:
        return Point(*self.pixels.mean(axis=0).tolist())

    def outline(self) -> list[list[float]]:
        import cv2

        hull: list[list[float]] = (
            cv2.convexHull(self.pixels.astype(np.float32)).reshape(-1, 2).tolist()
        )
        return hull


def find_blobs(
    image: Image,
    colour: Sequence[float],
    *,
    adaptive: bool = True,
    rows: tuple[float, float] = (0.0, 1.0),
) -> list[Blob]:
    """The patches of `colour` (red, green and blue from 0 to 1), largest first.

    Args:
        adaptive: correct the light's colour, and accept any brightness that noise allows.
            Otherwise fixed thresholds apply, and a deep shadow hides a mark.
        rows: where to look, as shares of the height from the top.
    """
    import cv2

    step = max(1, image.shape[1] // WORKING_WIDTH)
    height, width = max(1, image.shape[0] // step), image.shape[1] // step
    small = cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA)
    mask = _mask(np.asarray(small, np.uint8), colour, adaptive)
    mask[: round(rows[0] * height)] = mask[round(rows[1] * height) :] = 0
    if cv2.countNonZero(mask) < FEWEST_PIXELS:
        return []
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask, connectivity=8)
    areas = np.asarray(stats)[1:, cv2.CC_STAT_AREA]
    return [
        Blob((np.argwhere(labels == label + 1)[:, ::-1] + 0.5) * step, step)
        for label in np.argsort(-areas, kind="stable")[:8]
        if areas[label] >= FEWEST_PIXELS
    ]


def _mask(image: Image, colour: Sequence[float], adaptive: bool) -> Mask:
    import cv2

    hue, saturation, _ = colorsys.rgb_to_hsv(*colour)
    hsv = cv2.cvtColor(_white_balanced(image) if adaptive else image, cv2.COLOR_BGR2HSV_FULL)
    hues, saturations, values = cv2.split(hsv)
    error = np.abs((hues - np.uint8(round(hue * 256) % 256)).view(np.int8).astype(np.int16))
    close = (error <= HUE_TOLERANCE / math.tau * 256) & (saturations >= 0.6 * saturation * 255)
    return (close & (values >= (14 if adaptive else 50))).astype(np.uint8)


def _white_balanced(image: Image) -> Image:
    """The picture, with its dull pixels, which are mostly floor, made grey on average."""
    import cv2

    dull = cv2.inRange(
        cv2.cvtColor(image, cv2.COLOR_BGR2HSV), np.array([0, 0, 10]), np.array([180, 110, 250])
    )
    if cv2.countNonZero(dull) < dull.size / 5:
        return image
    cast = np.maximum(cv2.mean(image, dull)[:3], 1.0)
    return np.asarray(cv2.transform(image, np.diag(cast.min() / cast)), np.uint8)
