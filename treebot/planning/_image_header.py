"""The size of an image, found without decoding it."""

import re
import warnings
from pathlib import Path

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "JPEG2000", "TIFF", "GIF", "WEBP", "AVIF", "SUN")
"""Those that OpenCV decodes too, by the same first bytes."""


def stated_size(path: Path, start: bytes) -> tuple[int, int] | None:
    """The width and height in the header of a file that begins with `start`; None if it has none.

    Raises:
        OverflowError: the size is beyond what Pillow will even report.
    """
    from PIL import Image

    if start.startswith(b"P7"):  # PAM, which Pillow does not read
        sides = [re.findall(rb"(?m)^\s*%s\s+(\d{1,9})\s" % n, start) for n in (b"WIDTH", b"HEIGHT")]
        return (max(map(int, sides[0])), max(map(int, sides[1]))) if all(sides) else None
    Image.init()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with Image.open(
                path, formats=[name for name in _FORMATS if name in Image.OPEN]
            ) as image:
                return image.size
    except Image.DecompressionBombError:
        raise OverflowError from None
    except Exception:  # a damaged header raises whatever its reader met
        return None
