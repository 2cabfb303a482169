"""Reading and drawing QR codes, with zxing-cpp."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, Image


class Code(NamedTuple):
    """A code's text, and its four corners as pixel columns and rows."""

    text: str
    corners: Floats

    @property
    def column(self) -> float:
        """Of its centre."""
        return float(self.corners[:, 0].mean())

    @property
    def height(self) -> float:
        """Its upright sides' mean length in pixels, which turning it to one side leaves alone."""
        sides = self.corners - np.roll(self.corners, 1, axis=0)
        upright = sides[np.argsort(np.abs(sides[:, 1]))[2:]]
        return float(np.hypot(*upright.T).mean())


def read_codes(image: Image) -> list[Code]:
    """Every QR code that can be read in a BGR or grey image."""
    import zxingcpp

    codes = []
    for found in zxingcpp.read_barcodes(image, formats=zxingcpp.BarcodeFormat.QRCode):
        at = found.position
        corners = [(p.x, p.y) for p in (at.top_left, at.top_right, at.bottom_right, at.bottom_left)]
        codes.append(Code(found.text, np.array(corners, dtype=float)))
    return codes


def draw_code(text: str) -> NDArray[np.uint8]:
    """A QR code of `text`, one grey pixel a module, with no margin."""
    import zxingcpp

    code = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.QRCode)
    pixels = np.array(zxingcpp.write_barcode_to_image(code), np.uint8)
    rows, columns = np.nonzero(pixels == 0)
    return pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def normalise(text: str) -> str:
    """Text as signs are compared: in capitals, without white space."""
    return "".join(text.split()).upper()
