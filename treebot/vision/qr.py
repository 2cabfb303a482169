"""Reading and drawing QR codes, with zxing-cpp."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.geometry import Floats, Image

_ENLARGED = 130
"""Pixels across a code when it is tried again."""
_NARROWEST, _MOST_CUT = 0.6, 2.2
"""A code's width over its height: turned 53° away; and with its top in shadow or out of view."""
_NEAR = 5
"""Pixels within which a code has both black and white."""
_DARK_ENOUGH = np.ceil(np.clip(np.arange(256) - 14, 0, 0.68 * np.arange(256))).astype(np.uint8)
"""For each grey of the paper, the grey under which a pixel beside it is ink."""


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


def code_like_patches(image: Image, smallest: int = 13) -> list[Code]:
    """Upright squares of fine black and white, which may be codes too small to read.

    They have no text. The largest is first, and none is under `smallest` pixels a side.
    """
    import cv2

    grey = cv2.GaussianBlur(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), (3, 3), 0)
    near = np.ones((_NEAR, _NEAR), np.uint8)
    light, dark = cv2.dilate(grey, near), cv2.erode(grey, near)
    # By ratio, which neither gain nor shadow changes. A plain edge is too thin to outlast opening.
    busy = cv2.compare(dark, cv2.LUT(light, _DARK_ENOUGH), cv2.CMP_LT)
    closed = cv2.morphologyEx(busy, cv2.MORPH_CLOSE, near)
    solid = cv2.morphologyEx(closed, cv2.MORPH_OPEN, np.ones((smallest, smallest), np.uint8))
    outlines = cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    patches = []
    for outline in sorted(outlines, key=cv2.contourArea, reverse=True):
        left, top, width, height = cv2.boundingRect(outline)
        area = cv2.countNonZero(solid[top : top + height, left : left + width])
        whole = left > 0 and left + width < image.shape[1]
        square = _NARROWEST < width / height < _MOST_CUT
        if whole and square and area > 0.7 * width * height:
            grown = _NEAR / 2  # by which the filters spread each side
            xs, ys = (left + grown, left + width - grown), (top + grown, top + height - grown)
            corners = [(xs[0], ys[0]), (xs[1], ys[0]), (xs[1], ys[1]), (xs[0], ys[1])]
            patches.append(Code("", np.array(corners)))
    return patches


def read_faint_codes(image: Image, patches: list[Code] | None = None) -> list[Code]:
    """As `read_codes`. Failing that, it enlarges `code_like_patches`, and evens out their light."""
    import cv2

    if codes := read_codes(image):
        return codes
    for patch in (code_like_patches(image) if patches is None else patches)[:2]:
        border = round(patch.height / 3)
        left, top = np.maximum(patch.corners[0] - border, 0).astype(int).tolist()
        right, bottom = (patch.corners[2] + border).astype(int).tolist()
        grey = cv2.cvtColor(image[top:bottom, left:right], cv2.COLOR_BGR2GRAY).astype(np.float32)
        smooth = cv2.GaussianBlur(grey, (0, 0), 0.7)
        modules = np.ones((1 + 2 * round(patch.height / 9),) * 2, np.uint8)  # about five across
        paper = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, modules)
        scale = max(1.0, _ENLARGED / patch.height)
        sharp = 1.5 * grey - 0.5 * cv2.GaussianBlur(grey, (0, 0), 1.5) if scale > 2.5 else smooth
        even = cv2.resize(
            np.asarray(sharp / (paper + 1), np.float32),
            None,
            fx=scale,
            fy=scale,
            interpolation=cv2.INTER_CUBIC,
        )
        for code in read_codes(np.clip(230 * even, 0, 255).astype(np.uint8)):
            codes.append(Code(code.text, code.corners / scale + (left, top)))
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
