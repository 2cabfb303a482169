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
VIVID = 0.6
"""The share of its colour's saturation that fresh paint shows."""
FADED = 0.4
"""The share that a patch needs where colour alone tells it."""
FAINT = 0.2
"""The share that is enough where its shape is checked too."""
_WOOD = 10, 30  # of 256: the hues in which a faded patch is more likely wood or cardboard
_NEUTRAL = 0.15  # the saturation under which a colour is black, grey or white
_BLACK, _WHITE = 0.2, 0.72  # the brightness between which it is grey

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
    saturation: float | None = None,
) -> list[Blob]:
    """The patches of `colour` (red, green and blue from 0 to 1), largest first.

    Black, grey and white have no hue: such a patch must stand out from the rest in brightness.

    Args:
        adaptive: correct the light's colour, and accept any brightness that noise allows.
            Otherwise fixed thresholds apply, and a deep shadow hides a mark.
        rows: where to look, as shares of the height from the top.
        saturation: the least share of the colour's own, as paint fades. If absent, `FADED`;
            but `VIVID` for the hues of wood, or with fixed thresholds.
    """
    import cv2

    step = max(1, image.shape[1] // WORKING_WIDTH)
    height, width = max(1, image.shape[0] // step), image.shape[1] // step
    small = cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA)
    raw = np.asarray(small, np.uint8)
    balanced = _white_balanced(raw) if adaptive else raw
    hue, purity, brightness = colorsys.rgb_to_hsv(*colour)
    if purity < _NEUTRAL:
        mask = _neutral_mask(balanced, brightness)
    else:
        share = saturation or (FADED if adaptive else VIVID)
        least = np.full(256, share * purity)
        least[slice(*_WOOD)] = (saturation or VIVID) * purity
        mask = _hue_mask(balanced, hue, least, 14 if adaptive else 50)
        if share < VIVID and cv2.countNonZero(mask) >= FEWEST_PIXELS:
            mask = _without_haze(mask, balanced, raw)
    mask[: round(rows[0] * height)] = mask[round(rows[1] * height) :] = 0
    return [Blob((np.argwhere(each)[:, ::-1] + 0.5) * step, step) for each in _regions(mask)]


def _regions(mask: Mask) -> list[NDArray[np.bool_]]:
    """The largest few connected parts of a mask, in order."""
    import cv2

    if cv2.countNonZero(mask) < FEWEST_PIXELS:
        return []
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask, connectivity=8)
    areas = np.asarray(stats)[1:, cv2.CC_STAT_AREA]
    largest = np.argsort(-areas, kind="stable")[:8]
    return [labels == label + 1 for label in largest if areas[label] >= FEWEST_PIXELS]


def _hue_mask(image: Image, hue: float, saturations: Floats, darkest: int) -> Mask:
    """Where the picture has about this hue. `saturations` gives the least for each of 256 hues."""
    import cv2

    errors = np.abs((np.arange(256) - round(hue * 256) + 128) % 256 - 128)
    least = np.where(errors <= HUE_TOLERANCE / math.tau * 256, saturations * 255, math.inf)
    hues, found, values = np.moveaxis(cv2.cvtColor(image, cv2.COLOR_BGR2HSV_FULL), 2, 0)
    return np.asarray((found >= least.take(hues)) & (values >= darkest)).view(np.uint8)


def _without_haze(mask: Mask, balanced: Image, raw: Image) -> Mask:
    """Drops what a low threshold lets in: noise in the dark, glare, and each patch's soft rim."""
    (darkest, values), glare = _extremes(balanced), _extremes(raw)[0] > 240
    chroma, kept = values - darkest, np.zeros_like(mask)
    for region in _regions(mask & (chroma >= 7) & ~glare):
        saturations = chroma[region] / values[region]
        kept[region] = saturations >= 0.55 * np.sort(saturations)[len(saturations) // 2]
    return kept


def _extremes(image: Image) -> tuple[Mask, Mask]:
    """Each pixel's lowest and highest channel."""
    blue, green, red = np.moveaxis(image, 2, 0)
    return np.minimum(np.minimum(blue, green), red), np.maximum(np.maximum(blue, green), red)


def _neutral_mask(image: Image, brightness: float) -> Mask:
    """Where the picture is black, grey or white, whichever `brightness` is, unlike the rest."""
    import cv2

    darkest, values = np.divide(_extremes(image), 255)
    neutral = values - darkest <= np.maximum(0.04, _NEUTRAL * values)
    dim, middle, lit = np.quantile(values, (0.35, 0.5, 0.75))
    usual = middle if dim > 0.3 * lit else lit  # the floor's, though a dark sky fills half the view
    if brightness < _BLACK:
        # Shade halves the light, or not much more. Black paint gives back far less.
        return _without_backdrop(neutral & (values < min(_BLACK, 0.3 * lit)) & (lit > 0.1))
    if brightness > _WHITE:
        return _without_backdrop(neutral & (values > max(_WHITE, 1.12 * usual)))
    unlike = (values > 1.25 * usual) | (values < 0.8 * usual)
    grey = _without_backdrop(neutral & unlike & (values >= _BLACK) & (values <= _WHITE))
    # The rim between black and white is grey too, but thin.
    grey = np.asarray(cv2.morphologyEx(grey, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)), np.uint8)
    for region in _regions(grey):
        if _edges_met(region) >= 2 and region.mean() > 0.1:  # shade that falls across the picture
            grey[region] = 0
    return grey


def _without_backdrop(found: NDArray[np.bool_]) -> Mask:
    """Drops the rows that a floor, a wall or a night sky fills from side to side."""
    mask = found.astype(np.uint8)
    for region in _regions(mask):
        if _edges_met(region) >= 3 and region.mean() > 0.2:
            mask[region & (region.mean(axis=1, keepdims=True) > 0.5)] = 0
    return mask


def _edges_met(region: NDArray[np.bool_]) -> int:
    return sum(bool(edge.any()) for edge in (region[0], region[-1], region[:, 0], region[:, -1]))


def _white_balanced(image: Image) -> Image:
    """The picture, with the usual colour of its dull pixels, which are mostly floor, made grey."""
    import cv2

    dull = cv2.inRange(
        cv2.cvtColor(image, cv2.COLOR_BGR2HSV), np.array([0, 0, 10]), np.array([180, 110, 250])
    )
    if cv2.countNonZero(dull) < dull.size / 5:
        return image
    # The median, as faded paint is dull too, and would tint a mean.
    samples = image[dull > 0][::7].astype(np.float32)
    shares = np.sort(samples / samples.sum(axis=1, keepdims=True), axis=0)
    cast = np.maximum(shares[len(shares) // 2], 0.01)
    return np.asarray(cv2.transform(image, np.diag(cast.min() / cast)), np.uint8)
