"""Naming the colour of a painted thing, in light that is dim, glaring, tinted or uneven."""

from typing import NamedTuple

import numpy as np

from treebot.geometry import Image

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

_SATURATION = 0.6
_CHROMA = 14
"""Grey levels between a pixel's channels, below which its hue is only noise."""
_GLARE = 245
_DARK = 12


class ColourPatch(NamedTuple):
    """A patch of one colour, and its centre in pixels from the top left."""

    colour: str
    centre: tuple[float, float]
    doubtful: bool
    """Glare has cut off its red, which makes orange look yellow. Other light will tell."""


def too_dark(image: Image) -> bool:
    """Whether nothing could be told from `image`, as when the lens is covered."""
    import cv2

    return max(cv2.mean(image)) < _DARK


def largest_patch(image: Image, least: float = 0.002) -> ColourPatch | None:
    """The largest vivid patch that covers at least the share `least` of `image`, or None.

    It goes by hue and saturation, which neither gain nor shadow changes.
    """
    import cv2

    hsv = cv2.cvtColor(cv2.blur(image.astype(np.float32), (3, 3)), cv2.COLOR_BGR2HSV)
    hue, saturation, value = hsv[..., 0], hsv[..., 1], hsv[..., 2]
    vivid = (saturation >= _SATURATION) & (saturation * value >= _CHROMA)
    count, labels, stats, centres = cv2.connectedComponentsWithStats(vivid.astype(np.uint8))
    areas = np.asarray(stats)[1:, cv2.CC_STAT_AREA]
    if count == 1 or areas.max() < least * vivid.size:
        return None
    label = 1 + int(areas.argmax())
    patch = np.asarray(labels) == label
    exposed = patch & (value < _GLARE)
    glaring = exposed.sum() < 0.3 * patch.sum()
    hues = hue[patch if glaring else exposed]
    middle = float(np.median(np.where(hues >= HUES["purple"], hues - 360, hues)))
    colour = next(name for name, end in HUES.items() if middle < end)
    x, y = np.asarray(centres)[label].tolist()
    return ColourPatch(
        colour, (x + 0.5, y + 0.5), bool(glaring and colour == "yellow" and middle < 54)
    )
