"""The direction of a flat wall in front of a few wide beams."""

import math

import numpy as np

from treebot.geometry import Floats

_AHEAD = math.radians(35)
_NORMALS = np.radians(np.arange(-45.0, 46.0))
_FEWEST = 3
_FLAT = 0.04  # the most by which echoes from one wall miss it, as a share of its distance


def wall_bearing(distances: Floats, beams: Floats, cone: float) -> float | None:
    """The turn to the left that would face the wall squarely; None if the echoes show no wall.

    A beam's echo is from the nearest point that its `cone` takes in.
    """
    heard = np.isfinite(distances) & (np.abs(beams[:, 2]) <= _AHEAD)
    if heard.sum() < _FEWEST:
        return None
    (x, y, aims), normals = beams[heard].T, _NORMALS[:, None]
    slants = np.maximum(np.abs(aims - normals) - cone / 2, 0.0)
    # For each direction that the wall might have, how far off each echo would put it.
    depths = distances[heard] * np.cos(slants) + x * np.cos(normals) + y * np.sin(normals)
    misfits = depths.std(axis=1) / np.maximum(depths.mean(axis=1), 1e-9)
    return _NORMALS.item(misfits.argmin()) if misfits.min() <= _FLAT else None
