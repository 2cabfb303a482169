"""sensor_msgs images to and from OpenCV's, without cv_bridge."""

import array
from typing import Any, cast

import cv2
import numpy as np

from treebot.geometry import Image

_ENCODINGS: dict[str, tuple[int, int, int | None]] = {
    "bgr8": (3, 1, None),
    "8uc3": (3, 1, None),
    "rgb8": (3, 1, cv2.COLOR_RGB2BGR),
    "bgra8": (4, 1, cv2.COLOR_BGRA2BGR),
    "8uc4": (4, 1, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, 1, cv2.COLOR_RGBA2BGR),
    "mono8": (1, 1, cv2.COLOR_GRAY2BGR),
    "8uc1": (1, 1, cv2.COLOR_GRAY2BGR),
    "mono16": (1, 2, cv2.COLOR_GRAY2BGR),
    "bgr16": (3, 2, None),
    "rgb16": (3, 2, cv2.COLOR_RGB2BGR),
    "yuv422": (2, 1, cv2.COLOR_YUV2BGR_UYVY),
    "uyvy": (2, 1, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422_yuy2": (2, 1, cv2.COLOR_YUV2BGR_YUY2),
    "yuyv": (2, 1, cv2.COLOR_YUV2BGR_YUY2),
    # OpenCV names a Bayer pattern from its second row and column, and ROS from its first.
    "bayer_rggb8": (1, 1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr8": (1, 1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg8": (1, 1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg8": (1, 1, cv2.COLOR_BayerGB2BGR),
}
"""For each encoding: channels, bytes a channel, and OpenCV's conversion to BGR."""


def decode(message: Any) -> Image:
    """The picture in an Image or a CompressedImage.

    Raises:
        ValueError: the encoding is unknown or the data is damaged.
    """
    data = np.frombuffer(message.data, np.uint8)
    if hasattr(message, "format"):
        image = cv2.imdecode(data, cv2.IMREAD_COLOR) if data.size else None
        if image is None:
            raise ValueError(f"cannot decode an image of format '{message.format}'")
        return cast("Image", image)
    if message.encoding.lower() not in _ENCODINGS:
        raise ValueError(
            f"unknown image encoding '{message.encoding}'. Use one of: {', '.join(_ENCODINGS)}."
        )
    channels, depth, conversion = _ENCODINGS[message.encoding.lower()]
    height, width, step = message.height, message.width, message.step
    row = width * channels * depth
    if not (height and width) or step < row or data.size < height * step:
        raise ValueError(
            f"{data.size} bytes in rows of {step} are no {width}×{height} {message.encoding} image"
        )
    samples = data[: height * step].reshape(height, step)[:, :row]
    high_byte = 0 if message.is_bigendian else depth - 1
    pixels = np.ascontiguousarray(samples[:, high_byte::depth]).reshape(height, width, channels)
    try:
        return cast("Image", pixels if conversion is None else cv2.cvtColor(pixels, conversion))
    except cv2.error:
        raise ValueError(f"a {message.encoding} image cannot be {width}×{height}") from None


def encode(image: Image, message: Any) -> None:
    """Put a picture in an Image, as bgr8, or in a CompressedImage, as JPEG."""
    if hasattr(message, "format"):
        message.format = "bgr8; jpeg compressed bgr8"
        data = cv2.imencode(".jpg", image)[1].tobytes()
    else:
        message.height, message.width = image.shape[:2]
        message.encoding, message.step = "bgr8", 3 * image.shape[1]
        data = image.tobytes()
    message.data = array.array("B", data)  # any other type is checked byte by byte
