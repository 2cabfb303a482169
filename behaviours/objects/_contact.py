"""What a robot is pressing on, from its range readings among rectangles of known pose.

A pose device can be a centimetre off, which hides the difference between touching an object and
being wedged on its neighbour just short of it. So each position near the given one is weighed by
how well it explains the ranges.
"""

import math
from collections.abc import Sequence

import numpy as np

from treebot.devices.ranges import RangesSpec
from treebot.geometry import ORIGIN, Floats, Point, Pose, distances_to_rectangle

Rectangle = tuple[Pose, tuple[float, float]]

_STEPS = 18  # candidate positions to each side, which together span half of the body's radius
_CORNERS = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]) / 2
_SQUARELY = math.radians(55)  # a push more oblique than this may slide off what it could move
_DARKNESS = 1.2 ** np.arange(8)  # by infra-red, a dark surface seems this many times as far
_DARK_COST = 4.0  # two sigmas: the sensors are believed unless darkness explains them better


def walls_of(area: tuple[Point, Point]) -> list[Rectangle]:
    """Four rectangles that enclose the space between two opposite corners."""
    (x, y), (length, width) = np.mean(area, axis=0).tolist(), np.ptp(area, axis=0).tolist()
    offsets = (length, 0.0), (-length, 0.0), (0.0, width), (0.0, -width)
    return [(Pose(x + dx, y + dy, 0.0), (length, width)) for dx, dy in offsets]


def doubt_about_contact(
    pose: Pose,
    radius: float,
    sensors: RangesSpec,
    distances: Floats,
    target: Rectangle,
    others: Sequence[Rectangle],
) -> str:
    """Why a round robot that is held near `pose` may not be pressing on `target`; "" if it is."""
    step = radius / 2 / _STEPS
    side = np.arange(-_STEPS, _STEPS + 1)
    cells = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    offsets = cells * step
    reach = 1.5 * radius + sensors.max_range
    near = [each for each in others if _gaps(np.array([pose.point]), each)[0] < reach]
    things = [target, *near]
    gaps = np.array([_gaps(offsets + pose.point, thing) - radius for thing in things])
    # Clear of everything, one position in nine stands for the rest, which saves time.
    least = gaps.min(axis=0)
    counts = np.where(least > 2 * step, 9 * (cells % 3 == 0).all(axis=1), least > -step)
    if not (kept := counts > 0).any():
        return "the robot cannot be where its pose says"
    offsets, gaps = offsets[kept], gaps[:, kept]
    places = offsets + pose.point
    expected = _expected_ranges(places, pose.yaw, sensors, things)
    measured = np.minimum(distances, sensors.max_range)
    gains = _DARKNESS if sensors.technology == "infrared" else _DARKNESS[:1]
    seeming = np.minimum(gains[:, None, None] * expected, sensors.max_range)
    # Capped, as a corner at the edge of a beam's cone may or may not be seen.
    misfit = np.minimum(np.square((seeming - measured) / (step + 0.06 * measured)), 9.0)
    costs = (np.nansum(misfit, axis=2) + _DARK_COST * (gains[:, None] > 1)).min(axis=0)
    costs += np.square(offsets / (radius / 5)).sum(axis=1)
    weights = counts[kept] * np.exp((costs.min() - costs) / 2)
    weights /= weights.sum()
    ahead = np.array([_bearings(places, pose.yaw, thing) for thing in things])
    touching = (gaps < step) & (ahead < math.radians(85))
    held = weights[touching.any(axis=0)].sum()
    if held < 0.1:
        return "the ranges show a gap"
    if weights[touching[0] & (ahead[0] < _SQUARELY)].sum() < 0.9 * held:
        return "the robot does not press squarely on it"
    if weights[touching[1:].any(axis=0)].sum() > 0.1 * held:
        return "something else may be holding the robot"
    return ""


def is_backed(target: Rectangle, direction: float, others: Sequence[Rectangle], by: float) -> bool:
    """Whether `target` would meet another rectangle if it slid `by` metres in `direction`."""
    (x, y, yaw), size = target
    slid = Pose(x + by * math.cos(direction), y + by * math.sin(direction), yaw), size
    return any(
        _gaps(a[0].all_to_world(_CORNERS * a[1]), b).min() == 0
        for other in others
        for a, b in ((slid, other), (other, slid))
    )


def _gaps(points: Floats, rectangle: Rectangle) -> Floats:
    return distances_to_rectangle(points, *rectangle)


def _bearings(places: Floats, yaw: float, rectangle: Rectangle) -> Floats:
    """From each place, how far the rectangle's nearest point is to one side of `yaw`."""
    centre, half = rectangle[0], np.array(rectangle[1]) / 2
    local = centre.relative(ORIGIN).all_to_world(places)
    dx, dy = (np.clip(local, -half, half) - local).T
    aside: Floats = np.abs((np.arctan2(dy, dx) + centre.yaw - yaw + math.pi) % math.tau - math.pi)
    return aside


def _expected_ranges(
    places: Floats, yaw: float, sensors: RangesSpec, things: Sequence[Rectangle]
) -> Floats:
    """Places × beams: the nearest of a fan of rays across each beam's cone."""
    beams = sensors.layout()
    origins = places[:, None] + Pose(0.0, 0.0, yaw).all_to_world(beams[:, :2])
    angles = yaw + beams[:, 2] + np.linspace(-0.5, 0.5, 5)[:, None, None] * sensors.cone
    nearest = np.full(origins.shape[:2], sensors.max_range)
    for centre, size in things:
        local = centre.relative(ORIGIN).all_to_world(origins)
        enters, leaves = np.zeros(1), np.full(1, math.inf)
        for axis, way in enumerate((np.cos(angles - centre.yaw), np.sin(angles - centre.yaw))):
            scale = 1 / np.where(way == 0, 1e-12, way)
            middle, half = -local[..., axis] * scale, size[axis] / 2 * np.abs(scale)
            enters, leaves = np.maximum(enters, middle - half), np.minimum(leaves, middle + half)
        np.minimum(nearest, np.where(enters <= leaves, enters, math.inf).min(axis=0), out=nearest)
    return nearest
