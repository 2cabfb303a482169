"""Writing a grid as a map_server map, which Nav2 and treebot both load."""

import json
import os
import re
from pathlib import Path

import numpy as np

from treebot.errors import InputError, Place
from treebot.files._ledger import real_path
from treebot.files._writer import claim, together, write_atomically
from treebot.planning.grid import Grid

OCCUPIED_THRESHOLD, FREE_THRESHOLD = 0.65, 0.196
"""Grey 205 stands for 0.19608, so a `free_thresh` of 0.25 would load unknown space as free."""
_BLACK, _GREY, _WHITE = 0, 205, 254
_SUFFIXES = (".yaml", ".yml")


def image_path(path: Path) -> Path:
    """Where `write_map` puts the image of the map at `path`."""
    if os.path.islink(path):
        path = Path(real_path(path))
    stem = path.stem if path.suffix.lower() in _SUFFIXES else path.name
    return path.parent / f"{stem}.pgm"


def require_savable(path: Path) -> None:
    """Raises InputError if a map could not be written at `path`."""
    if path.suffix.lower() == ".pgm":
        cause = "the map's image needs this name"
        raise InputError.at(Place(str(path)), cause, "End the map's name with .yaml.")
    if os.path.isdir(path) or not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
        remedy = "Name a file in a folder that exists and is writable."
        raise InputError.at(Place(str(path)), "cannot write a map there", remedy)
    image = image_path(path)
    for other in (image.with_suffix(suffix) for suffix in ("", *_SUFFIXES)):
        if real_path(other) != real_path(path) and _shows(other, image):
            cause = f"its image would replace that of {other}"
            raise InputError.at(Place(str(path)), cause, "Choose another name.")


def _shows(file: Path, image: Path) -> bool:
    """Whether `file` is a map of that image."""
    if not (os.path.isfile(file) and os.path.isfile(image) and os.access(file, os.R_OK)):
        return False
    with file.open(encoding="utf-8", errors="replace") as text:
        return bool(re.search(rf"image\W.*{re.escape(image.name)}", text.read(4096)))


def _claim_map(path: Path, purpose: str) -> None:
    """Claim both of a map's files, before the work."""
    require_savable(path)
    claim(path, purpose)
    claim(image_path(path), f"{purpose} (the image of {path.name})")


def write_map(path: Path, grid: Grid) -> None:
    """Write the YAML file `path`, and a PGM image beside it.

    A cell that is neither clearly free nor clearly occupied becomes unknown.

    Raises:
        InputError: either file cannot be written.
    """
    image, occupancy = image_path(path), grid.occupancy[::-1]
    require_savable(path)
    pixels = np.full(occupancy.shape, _GREY, np.uint8)
    pixels[(occupancy >= 0) & (occupancy <= 100 * FREE_THRESHOLD)] = _WHITE
    pixels[occupancy >= 100 * OCCUPIED_THRESHOLD] = _BLACK
    rows, columns = len(pixels), len(pixels[0])
    # A map that is written through a link must load by either of its names.
    name = image.name if real_path(image.parent) == real_path(path.parent) else str(image)
    settings = (
        f"image: {json.dumps(name, ensure_ascii=False)}\n"
        "mode: trinary\n"
        f"resolution: {_decimal(grid.resolution)}\n"
        f"origin: [{', '.join(map(_decimal, grid.origin))}]\n"
        "negate: 0\n"
        f"occupied_thresh: {OCCUPIED_THRESHOLD}\n"
        f"free_thresh: {FREE_THRESHOLD}\n"
    )
    with together():
        write_atomically(image, f"P5\n{columns} {rows}\n255\n".encode() + pixels.tobytes())
        write_atomically(path, settings)


def _decimal(number: float) -> str:
    """Without an exponent, which some YAML readers take for text."""
    return np.format_float_positional(float(number), precision=9, trim="0")
