"""What URDF and SDF share: numbers in XML, poses as matrices, and shapes as points."""

from __future__ import annotations

import itertools
import math

import numpy as np

from treebot.errors import InputError
from treebot.files._xml import Element
from treebot.geometry import Floats, Pose

_CIRCLE = np.array([(math.cos(a), math.sin(a)) for a in np.arange(72) * math.tau / 72])
_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))


def child(element: Element | None, *path: str) -> Element | None:
    """The first element down a path of tags."""
    for tag in path:
        element = element and next((each for each in element.children if each.tag == tag), None)
    return element


def numbers(element: Element | None, attribute: str, *default: float) -> list[float]:
    """As many numbers as `default` has, from an attribute, or from the text if that is ''."""
    text = element and (element.attributes.get(attribute) if attribute else element.text)
    if element is None or not text:
        return list(default)
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != len(default) or not all(abs(value) < 1e18 for value in values):
        wanted = f"{len(default)} numbers" if len(default) > 1 else "a number"
        cause = f"<{element.tag}> {attribute}: expected {wanted}, got '{text[:60]}'"
        raise InputError.at(element.place, cause, "Write plain numbers, with spaces between.")
    return values


def transform(x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Floats:
    """A 4×4 matrix."""
    matrix = np.eye(4)
    for angle, (one, other) in ((yaw, (0, 1)), (pitch, (2, 0)), (roll, (1, 2))):
        turn = np.eye(4)
        turn[one, one] = turn[other, other] = math.cos(angle)
        turn[other, one], turn[one, other] = math.sin(angle), -math.sin(angle)
        matrix = matrix @ turn
    matrix[:3, 3] = x, y, z
    return matrix


def origin_of(element: Element) -> Floats:
    origin = child(element, "origin")
    return transform(*numbers(origin, "xyz", 0, 0, 0), *numbers(origin, "rpy", 0, 0, 0))


def from_above(matrix: Floats) -> Pose:
    """A 4×4 pose on the floor, facing along its x axis."""
    return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))


def moved(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def primitive(shape: Element) -> Floats | None:
    """n×3 points of a box, a cylinder or a sphere, in its own frame."""
    if shape.tag == "box":
        return np.asarray(_CORNERS * numbers(shape, "size", 0, 0, 0), float)
    ring = _CIRCLE * numbers(shape, "radius", 0)[0]
    if shape.tag in ("cylinder", "capsule"):
        half = numbers(shape, "length", 0)[0] / 2
        return np.concatenate([np.insert(ring, 2, end, axis=1) for end in (-half, half)])
    if shape.tag == "sphere":
        return np.concatenate([np.insert(ring, axis, 0, axis=1) for axis in range(3)])
    return None
