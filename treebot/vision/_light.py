"""What the light and the sensor have done to a picture: its cast, its noise, and darkness."""

import math

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, Image

USUAL_CAST, STRONGEST_CAST = 1.25, 1.55
"""One channel over another, in a camera's picture of white. Between them it may be a pale floor."""
UNLIT = 14
"""Grey levels below which a pixel could be of any colour."""
CLIPPED = 250
"""Grey levels from which glare may have cut a channel off."""
_DIM = 45  # grey levels of a picture's lit part, under which faded paint is lost in noise
_BIN = 0.04  # of the logarithm of one channel over another
_LEAST_SURFACE = 0.08  # the share of the lit picture that must show the cast


def too_dark_for_colour(image: Image) -> bool:
    """Whether a mark could be in `image` and not show."""
    return float(np.quantile(brightness_of(image[::8, ::8]), 0.9)) < _DIM


def brightness_of(image: Image) -> NDArray[np.uint8]:
    """Each pixel's highest channel."""
    return np.maximum(np.maximum(image[..., 0], image[..., 1]), image[..., 2])


def noise_of(image: Image) -> float:
    """σ of a channel in grey levels, from how neighbours differ where there is light."""
    green = image[::2, :, 1].astype(np.int16)
    steps = np.abs(np.diff(green))[(green[:, 1:] >= UNLIT) & (green[:, 1:] < CLIPPED)]
    if not steps.size:
        return 0.0
    smooth = steps[steps <= 3 * np.median(steps) + 1]  # the rest are edges
    return float(smooth.mean()) * math.sqrt(math.pi) / 2


def cast_of(image: Image) -> Floats | None:
    """The blue, green and red of the surface likeliest to be white or grey, with the least as 1.

    That is a large, bright and pale one, so a white wall outvotes a wooden floor. None if all that
    is in view is plainly coloured.
    """
    import cv2

    step = max(1, image.shape[1] // 26)
    size = image.shape[1] // step, max(1, image.shape[0] // step)
    small = np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.uint8)
    values = brightness_of(small)
    pixels = small[(values >= UNLIT) & (values < CLIPPED)] + 0.5
    tints = np.log(pixels[:, ::2] / pixels[:, 1:2])
    blue, red = tints.T
    strengths = np.maximum(np.maximum(abs(blue), abs(red)), abs(blue - red))
    most = math.log(STRONGEST_CAST)
    pale = strengths < most
    if pale.sum() <= _LEAST_SURFACE * len(pixels):
        return None
    votes = pixels[:, 1] * np.exp(-0.5 * (strengths / math.log(USUAL_CAST)) ** 2)
    side = 2 * math.ceil(most / _BIN) + 1
    cells = np.rint(tints[pale] / _BIN).astype(int) + side // 2
    counts = np.bincount(cells[:, 0] * side + cells[:, 1], votes[pale], side * side)
    peak = int(cv2.GaussianBlur(counts.reshape(side, side), (5, 5), 1).argmax())
    tint = (np.array(divmod(peak, side)) - side // 2) * _BIN
    cast = np.ones(3)
    for _ in range(2):  # to the middle of that surface, as the votes lean towards grey
        near = np.abs(tints - tint).max(axis=1) < 2.5 * _BIN
        if near.any():
            cast = pixels[near].sum(axis=0)
            tint = np.log(cast[::2] / cast[1])
    return np.asarray(cast / cast.min()) if near.sum() > _LEAST_SURFACE * len(pixels) else None


def unlike(pixels: NDArray[np.uint8], colour: Floats, noise: float) -> NDArray[np.bool_]:
    """Which pixels no change of light could make from `colour`, and noise could not either."""
    least_angle = 0.06  # radians between two colours; paint faded to a fifth is 0.1 from grey
    values = pixels.astype(np.float32)
    along = values @ (colour / max(float(np.linalg.norm(colour)), 1e-9)).astype(np.float32)
    across = np.einsum("...i,...i", values, values) - along**2
    return np.asarray(across > np.maximum(least_angle * along, max(3 * noise, 2.0)) ** 2)
