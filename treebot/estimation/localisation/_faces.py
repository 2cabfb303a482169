"""Grouping a sweep's echoes into flat faces, each with how far it is from the map's nearest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from treebot.estimation.localisation._models import Echoes

FURTHEST = 0.7
"""Metres from a mapped surface, beyond which matching does not take an echo for that surface."""
_PARALLEL = math.cos(math.radians(25))
_LEAST_SIGMA = 0.015  # metres: no number of echoes averages away a bend in a wall
_ON_LINE, _SPLAY = 0.15, 0.05  # metres off a line, and for each metre along it, that are on it


class Face(NamedTuple):
    normal: complex
    """Of the mapped surface."""
    foot: complex
    """A point of the mapped surface."""
    offset: float
    """Metres by which the echoes lie in front of it."""
    sigma: float

    def is_in_line(self, other: Face) -> bool:
        """Whether both lie against the same straight wall of the map."""
        if (self.normal * other.normal.conjugate()).real < _PARALLEL:
            return False
        apart = (self.foot - other.foot) * (self.normal + other.normal).conjugate() / 2
        return abs(apart.real) < _ON_LINE + _SPLAY * abs(apart.imag)


def faces_of(echoes: Echoes, least_echoes: int) -> list[Face]:
    """Of the first hypothesis. All the pieces of one wall make one face."""
    normals, offsets = echoes.normals[0], echoes.offsets[0]
    near = np.flatnonzero((np.abs(normals) > 0.5) & (np.abs(offsets) < FURTHEST))
    if not len(near):
        return []
    normals, offsets, sigmas = normals[near], offsets[near], echoes.sigmas[0, near]
    feet = echoes.ends[0, near] - normals * offsets
    turns = (normals[1:] * normals[:-1].conj()).real < _PARALLEL
    steps = np.abs((np.diff(feet) * normals[1:].conj()).real) > _ON_LINE
    jumps = np.abs(np.diff(offsets)) > 3 * sigmas[1:]
    starts = np.flatnonzero(np.concatenate(([True], turns | steps | jumps)))
    weights = sigmas**-2
    columns = np.ones(len(near)), weights, weights * normals, weights * feet, weights * offsets
    runs = zip(*(np.add.reduceat(column, starts).tolist() for column in columns), strict=True)
    faces: list[Face] = []
    for count, weight, normal, foot, offset in sorted(runs, key=lambda run: -run[1]):
        # A run that bends, as round a person or a corner, has normals that partly cancel.
        if count < least_echoes or abs(normal) < _PARALLEL * weight:
            continue
        sigma = math.hypot(_LEAST_SIGMA, weight**-0.5)
        face = Face(normal / abs(normal), foot / weight, offset / weight, sigma)
        if not any(_is_piece_of(face, larger) for larger in faces):
            faces.append(face)
    return faces


def _is_piece_of(face: Face, other: Face) -> bool:
    level = abs(face.offset - other.offset) < 3 * math.hypot(face.sigma, other.sigma)
    return level and face.is_in_line(other)
