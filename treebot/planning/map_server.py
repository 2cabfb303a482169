"""Maps in the format of ROS's map_server: a YAML file and an image.

Where ROS releases differ, this follows Jazzy: a threshold includes its own value, colours become
their luminance, and a transparent pixel is unknown.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, model_validator

from treebot.errors import InputError, Place, suggest
from treebot.files.document import load_mapping, place_of
from treebot.files.model import Model, validate
from treebot.files.text import read_bytes
from treebot.geometry import Pose
from treebot.planning._image_header import stated_size
from treebot.planning.grid import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, Grid
from treebot.units import Fraction, Metres

_MAX_IMAGE_BYTES = 300_000_000


class _MapFile(Model):
    model_config = ConfigDict(extra="ignore")

    image: str = Field(min_length=1)
    resolution: Metres = Field(gt=0)
    origin: Pose
    negate: bool
    occupied_thresh: Fraction = Field(ge=0, le=1)
    free_thresh: Fraction = Field(ge=0, le=1)
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    @model_validator(mode="after")
    def _ordered(self) -> _MapFile:
        if self.free_thresh > self.occupied_thresh and self.mode != "raw":
            raise ValueError("free_thresh is above occupied_thresh. Swap them.")
        return self

    def values(self) -> NDArray[np.int8]:
        """The occupancy that each of the 256 grey levels stands for."""
        grey = np.arange(256)
        if self.mode == "raw":
            return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
        chance = (grey if self.negate else 255 - grey) / 255
        values = np.full(256, float(UNKNOWN))
        if self.mode == "scale":
            span = max(self.occupied_thresh - self.free_thresh, 1e-9)
            values = np.rint(OCCUPIED * (chance - self.free_thresh) / span)
        values[chance <= self.free_thresh] = FREE
        values[chance >= self.occupied_thresh] = OCCUPIED
        return values.astype(np.int8)


def is_map(data: Mapping[str, Any]) -> bool:
    """Whether the top level of a YAML file is meant as a map_server map."""
    return bool({"image", "occupied_thresh", "free_thresh"} & {key.lower() for key in data})


def read_map(path: Path) -> Grid:
    """The grid that a map_server YAML file and its image describe.

    Raises:
        InputError: either file is missing or wrong.
    """
    data = load_mapping(path)
    settings = validate(_MapFile, data)
    known = [*_MapFile.model_fields, "zones"]
    for key, place in data.places.items():
        if key.strip().lower() not in known:  # map_server passes over these too, so it is no error
            logging.getLogger("treebot").warning(
                "%s: a map's %r is not read. %s", place, key, suggest(key, known)
            )
    image = path.parent / os.path.expanduser(settings.image.replace("\\", "/").replace("\0", "?"))
    grey, transparent = _read_image(image, place_of(data, ["image"]))
    occupancy = settings.values()[grey]
    if transparent is not None and settings.mode != "raw":
        occupancy[transparent] = UNKNOWN
    return Grid(occupancy[::-1].copy(), settings.resolution, settings.origin)


def _read_image(
    path: Path, place: Place | None
) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """An image's grey levels, and which pixels are not opaque if it has an alpha channel."""
    import cv2

    data = _image_bytes(path, place)
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        pixels = None
    if pixels is None or pixels.dtype not in (np.uint8, np.uint16):
        raise _damaged(path, place)
    white = _white(data, 256**pixels.itemsize - 1)
    if white != 255:
        pixels = cv2.convertScaleAbs(pixels, alpha=255 / white)
    if pixels.ndim == 2:
        return np.asarray(pixels, np.uint8), None
    grey = np.asarray(cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY), np.uint8)
    return grey, pixels[..., 3] < 255 if pixels.shape[2] == 4 else None


def _image_bytes(path: Path, place: Place | None) -> bytes:
    """An image file, once its length and the size in its header are known to be within limits."""
    try:
        start, length = read_bytes(path, 4096), path.stat().st_size
    except InputError as error:
        cause = f"the map's image {path}: {error.problems[0].cause}"
        raise InputError.at(place, cause, "Give its path, relative to this file.") from None
    if length > _MAX_IMAGE_BYTES:
        cause = f"the map's image {path} is over the limit of {_MAX_IMAGE_BYTES // 10**6} MB"
        raise InputError.at(place, cause, "Save it as PNG, or crop it.")
    try:
        size = stated_size(path, start)
    except OverflowError:
        size = MAX_CELLS, MAX_CELLS
    if size is None:
        raise _damaged(path, place)
    if size[0] * size[1] > MAX_CELLS or max(size) > 32_000:
        cause = f"the map's image is over the limit of {MAX_CELLS:,} pixels, or 32,000 a side"
        raise InputError.at(place, cause, "Crop it, or use a coarser resolution.")
    return read_bytes(path, length)


def _damaged(path: Path, place: Place | None) -> InputError:
    cause = f"the map's image {path} is damaged, or is not an image"
    return InputError.at(place, cause, "Save it as PGM, PNG or BMP.")


def _white(data: bytes, full_scale: int) -> int:
    """The level that means white. A PGM or PPM states it, and OpenCV seldom scales by it."""
    if data[:2] in (b"P5", b"P6") or (data[:2] in (b"P2", b"P3") and full_scale > 255):
        lines = (line.partition(b"#")[0] for line in data[:4096].splitlines())
        header = b" ".join(lines).split()
        if len(header) > 3 and header[3].isdigit():
            return int(header[3])
    return full_scale
