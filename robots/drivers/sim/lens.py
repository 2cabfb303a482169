"""What a lens and a shutter do to a picture: radial distortion, and blur from turning."""

import math

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Image


def rendered_size(width: int, height: int, distortion: float) -> tuple[int, int]:
    """The ideal picture, at the same focal length, that holds all that the lens takes in."""
    if not distortion:
        return width, height
    corner = width**2 + height**2
    wide, high = (
        side + 2 * math.ceil(side / 2 * max(distortion, distortion * side**2 / corner) + 0.5)
        for side in (width, height)
    )
    return wide, high


class Distortion:
    """A corner shows what lies `1 + distortion` times as far from the middle: barrel if over 0."""

    def __init__(self, width: int, height: int, distortion: float) -> None:
        x, y = np.meshgrid(np.arange(width) - (width - 1) / 2, np.arange(height) - (height - 1) / 2)
        stretch = 1 + distortion * (x**2 + y**2) / (x[0, 0] ** 2 + y[0, 0] ** 2 or 1)
        wide, high = rendered_size(width, height, distortion)
        self._columns = (x * stretch + (wide - 1) / 2).astype(np.float32)
        self._rows = (y * stretch + (high - 1) / 2).astype(np.float32)

    def apply(self, image: Image) -> Image:
        import cv2

        edge = cv2.BORDER_REPLICATE
        bent = cv2.remap(image, self._columns, self._rows, cv2.INTER_LINEAR, borderMode=edge)
        return np.asarray(bent, dtype=np.uint8)


def smeared(image: Image, across: float, down: float) -> Image:
    """`image`, as if it had slid by so many pixels while the shutter was open."""
    import cv2

    if max(across, down) <= 1:
        return image
    kernels = _box(min(across, image.shape[1])), _box(min(down, image.shape[0]))
    blurred = cv2.sepFilter2D(image, -1, *kernels, borderType=cv2.BORDER_REPLICATE)
    return np.asarray(blurred, dtype=np.uint8)


def _box(length: float) -> NDArray[np.float32]:
    length = max(length, 1.0)
    reach = math.ceil((length - 1) / 2)
    weights = np.minimum((length + 1) / 2 - np.abs(np.arange(-reach, reach + 1)), 1) / length
    return np.asarray(weights, dtype=np.float32)
