"""Released helpers of the driving leaves."""

import math

import numpy as np

from treebot.devices.base import Base
from treebot.devices.ranges import Scan


def stalls(base: Base, elapsed: float) -> tuple[bool, bool]:
    """Each wheel's stall flag, once a leaf has driven for half a second."""
    left, right = base.read().stalled
    return left and elapsed > 0.5, right and elapsed > 0.5


def room_ahead(scan: Scan, radius: float) -> float:
    """Metres that a disc of `radius` can move straight on before it touches an echo."""
    x, y = scan.points().T
    facing = (x > 0) & (np.abs(y) < radius)
    return float(np.min(x[facing] - np.sqrt(radius**2 - y[facing] ** 2), initial=math.inf))
