"""A sensor_msgs/CameraInfo, and turning its camera's pictures into a perfect pinhole's."""

import math
from typing import Any

import cv2
import numpy as np

from treebot.geometry import Floats, Image

_UNNOTICED = 0.75
"""Pixels. Many drivers put the centre half a pixel off, and resampling for that would only blur."""
_COEFFICIENTS = {"plumb_bob": (4, 5), "rational_polynomial": (8,), "equidistant": (4,)}


def is_calibrated(info: Any) -> bool:
    """A camera that is not leaves K at zero."""
    return bool(info.width > 0 and info.height > 0 and 0 < info.k[0] < math.inf)


class Lens:
    """Leaves take the optical axis to be in the middle of the picture, and lines to be straight.

    Args:
        size: the width and height to which its pictures have been scaled.
        rectified: whether they are from `image_rect`, which P describes, and not K and D.

    Raises:
        ValueError: for a calibration that cannot be used.
    """

    def __init__(self, info: Any, size: tuple[int, int], *, rectified: bool = False) -> None:
        rectified = rectified and info.p[0] > 0
        given = np.reshape(info.p, (3, 4))[:, :3] if rectified else np.reshape(info.k, (3, 3))
        camera = _scaled(np.array(given, float), info, size)
        bend = np.array([] if rectified else info.d, float)
        if not (np.isfinite([*camera.flat, *bend]).all() and camera[1, 1] > 0):
            raise ValueError("its camera_info has no usable K or D. Calibrate it again.")
        model = info.distortion_model or "plumb_bob"
        bends = bend.any() or (model == "equidistant" and len(bend))
        if bends and len(bend) not in _COEFFICIENTS.get(model, ()):
            cause = f"its camera_info has {len(bend)} coefficients of the model '{model}'"
            raise ValueError(f"{cause}. Use a rectified topic, such as image_rect_color.")
        focal, (width, height) = camera[0, 0], size
        self.fov = 2 * math.atan(width / 2 / focal)
        ideal = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])
        library: Any = cv2.fisheye if bends and model == "equidistant" else cv2
        self._columns, self._rows = library.initUndistortRectifyMap(
            camera, bend if bends else np.zeros(4), np.eye(3), ideal, size, cv2.CV_32FC1
        )
        rows, columns = np.indices((height, width))
        self._moves = np.hypot(self._columns - columns, self._rows - rows).max() > _UNNOTICED

    def straightened(self, image: Image) -> Image:
        """What the camera did not see is black."""
        if not self._moves:
            return image
        return np.asarray(cv2.remap(image, self._columns, self._rows, cv2.INTER_LINEAR), np.uint8)


def _scaled(camera: Floats, info: Any, size: tuple[int, int]) -> Floats:
    """A calibration is of the whole sensor, whatever part of it is sent, and however binned."""
    roi, camera[1, 1] = info.roi, camera[1, 1] or camera[0, 0]
    camera[2] = 0, 0, 1
    parts = (roi.x_offset, roi.width or info.width), (roi.y_offset, roi.height or info.height)
    for row, ((offset, side), pixels) in enumerate(zip(parts, size, strict=True)):
        centre = camera[row, 2] or ((info.width, info.height)[row] - 1) / 2  # where it is left out
        camera[row, :2] *= pixels / side
        camera[row, 2] = (centre - offset + 0.5) * pixels / side - 0.5
    return camera
