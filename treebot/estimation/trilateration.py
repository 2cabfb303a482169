"""A position from distances to tags."""

from collections.abc import Sequence

import numpy as np

from treebot.errors import TreebotError
from treebot.geometry import Point, Point3

NARROWEST = 0.02
"""Tags are on one line if they spread across it by less than this share of their spread along."""


class NoFix(TreebotError):
    """These tags cannot give a position. The message says why."""


def require_spread(tags: Sequence[Point3]) -> None:
    """Raises NoFix unless there are three tags or more, and they are not on one line."""
    if len(tags) < 3:
        raise NoFix(f"trilateration needs three tags, and there are {len(tags)}")
    places = np.array(tags)[:, :2]
    along, across = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    if across <= NARROWEST * along:
        raise NoFix("the tags lie on one line, so a position and its mirror image fit alike")


def trilaterate(tags: Sequence[Point3], distances: Sequence[float], height: float) -> Point:
    """Where an antenna at `height` is, by least squares on the differences of its circles."""
    require_spread(tags)
    places = np.array(tags)
    level = np.maximum(np.square(distances) - np.square(places[:, 2] - height), 0.0)
    sides = np.square(places[:, :2]).sum(axis=1) - level
    system = 2 * (places[:, :2] - places[:, :2].mean(axis=0))
    return Point(*np.linalg.lstsq(system, sides - sides.mean(), rcond=None)[0].tolist())
