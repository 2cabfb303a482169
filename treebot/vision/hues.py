"""Naming the colour of a painted thing, in light that is dim, glaring, tinted or uneven."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, Image

HUES = {
    "red": 14,
    "orange": 40,
    "yellow": 95,
    "green": 158,
    "cyan": 210,
    "blue": 255,
    "purple": 325,
}
"""The hue, in degrees, at which each colour gives way to the next."""

White = tuple[float, float, float]
"""The red, green and blue that a camera gives for white, with the greatest as 1."""

_SATURATION, _FADED = 0.6, 0.14
_BROWN = 0.54
"""Orange that is less saturated than this is wood or cardboard."""
_CHROMA = 14
"""Grey levels between a pixel's channels, below which its hue is only noise."""
_GLARE = 245
_DARK, _DIM = 12, 60


class ColourPatch(NamedTuple):
    """A patch of one colour, and its centre in pixels from the top left."""

    colour: str
    centre: tuple[float, float]
    doubtful: bool
    """Glare has cut off a channel, so that orange, say, looks yellow. Other light will tell."""


def too_dark(image: Image) -> bool:
    """Whether nothing could be told from `image`, as when the lens is covered."""
    import cv2

    return max(cv2.mean(image)) < _DARK


def white_of(image: Image) -> White | None:
    """The colour cast of a view that is mostly grey or white; None if it is badly exposed."""
    import cv2

    pixels = cv2.blur(image.astype(np.float32), (5, 5))[::3, ::3].reshape(-1, 3)
    exposed = pixels[(pixels.min(axis=1) > _DIM / 2) & (pixels.max(axis=1) < _GLARE - 15)]
    if len(exposed) < 0.5 * len(pixels):
        return None
    blue, green, red = np.median(exposed / exposed.max(axis=1, keepdims=True), axis=0).tolist()
    return red, green, blue


def too_dim(image: Image) -> bool:
    """Whether faded paint could pass for grey in `image`."""
    return float(np.median(image[::4, ::4].max(axis=2))) < _DIM


def painted(image: Image, white: White | None) -> tuple[Floats, NDArray[np.bool_]]:
    """Each pixel's hue, saturation and value once the cast is removed, and whether it has a colour.

    With no `white`, a pale colour could be the camera's own cast, so only vivid ones count.
    """
    import cv2

    smooth = np.asarray(cv2.blur(image.astype(np.float32), (3, 3)), np.float32)
    if white:
        smooth /= np.array(white[::-1], np.float32)
    hsv: Floats = np.asarray(cv2.cvtColor(smooth, cv2.COLOR_BGR2HSV))
    saturation, value = hsv[..., 1], hsv[..., 2]
    return hsv, (saturation >= (_FADED if white else _SATURATION)) & (saturation * value >= _CHROMA)


def largest_patch(
    image: Image, least: float = 0.002, white: White | None = None
) -> ColourPatch | None:
    """The largest coloured patch that covers at least the share `least` of `image`, or None.

    It goes by hue and saturation, which neither gain nor shadow changes. Given how the camera
    sees `white`, it names faded paint too.
    """
    import cv2

    hsv, coloured = painted(image, white)
    mask = coloured.astype(np.uint8)
    if white:  # noise passes the lower threshold here and there
        mask = np.asarray(cv2.medianBlur(mask, 5), np.uint8)
    count, labels, stats, centres = cv2.connectedComponentsWithStats(mask)
    areas = np.asarray(stats)[1:, cv2.CC_STAT_AREA]
    if count == 1 or areas.max() < least * mask.size:
        return None
    label = 1 + int(areas.argmax())
    patch = np.asarray(labels) == label
    pixels, exposed = hsv[patch], cv2.blur(image, (3, 3))[patch].max(axis=1) < _GLARE
    glaring = exposed.mean() < (0.6 if white else 0.3)
    hues, saturations, _ = (pixels if glaring else pixels[exposed]).T
    middle = float(np.median(np.where(hues >= HUES["purple"], hues - 360, hues)))
    colour = next(name for name, end in HUES.items() if middle < end)
    saturation = float(np.median(saturations))
    if colour == "orange" and saturation < _BROWN and not glaring:
        return None
    x, y = np.asarray(centres)[label].tolist()
    doubtful = glaring and (saturation < _SATURATION or (colour == "yellow" and middle < 54))
    return ColourPatch(colour, (x + 0.5, y + 0.5), bool(doubtful))
