"""Grouping a sweep's echoes into flat faces, each with how far it is from the map's nearest."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treebot.estimation.localisation._sweeps import Points, Sweep
from treebot.geometry import Floats, Pose

FURTHEST = 0.7
"""Metres from a mapped surface, beyond which matching does not take an echo for that surface."""
_PARALLEL = math.cos(math.radians(25))
GLANCING = 0.3
"""The cosine of incidence below which an echo says little of where its surface is."""
_FLAT = 0.7  # the share of a face's echoes that are level with its middle one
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
    echoes: int
    width: float

    def is_in_line(self, other: Face) -> bool:
        """Whether both lie against the same straight wall of the map."""
        if (self.normal * other.normal.conjugate()).real < _PARALLEL:
            return False
        apart = (self.foot - other.foot) * (self.normal + other.normal).conjugate() / 2
        return abs(apart.real) < _ON_LINE + _SPLAY * abs(apart.imag)


def faces_of(
    feet: Points, normals: Points, offsets: Floats, sigmas: Floats, least_echoes: int
) -> list[Face]:
    """From what a `Face` holds, for each echo in beam order. All pieces of a wall make one face."""
    near = np.abs(offsets) < FURTHEST
    feet, normals, offsets, sigmas = feet[near], normals[near], offsets[near], sigmas[near]
    turns = (normals[1:] * normals[:-1].conj()).real < _PARALLEL
    steps = np.abs((np.diff(feet) * normals[1:].conj()).real) > _ON_LINE
    jumps = np.abs(np.diff(offsets)) > 4 * sigmas[1:]
    bounds = [0, *(np.flatnonzero(turns | steps | jumps) + 1).tolist(), len(feet)]
    runs = [slice(*pair) for pair in pairwise(bounds) if pair[1] - pair[0] >= least_echoes]
    found = (_flat(feet[run], normals[run], offsets[run], sigmas[run]) for run in runs)
    faces: list[Face] = []
    for face in sorted(filter(None, found), key=lambda face: face.sigma):
        if not any(_is_piece_of(face, larger) for larger in faces):
            faces.append(face)
    return faces


def _flat(feet: Points, normals: Points, offsets: Floats, sigmas: Floats) -> Face | None:
    """None for a run that bends or slants, as round a person or along the side of a box."""
    level = np.abs(offsets - np.sort(offsets)[len(offsets) // 2]) < 2 * sigmas
    weights = level / sigmas**2
    total, normal = weights.sum(), weights @ normals
    if level.mean() < _FLAT or abs(normal) < _PARALLEL * total:
        return None
    foot, offset = complex(weights @ feet / total), float(weights @ offsets / total)
    sigma = math.hypot(_LEAST_SIGMA, total**-0.5)
    return Face(
        complex(normal / abs(normal)),
        foot,
        offset,
        sigma,
        len(offsets),
        float(abs(feet[-1] - feet[0])),
    )


def as_mapped(sweep: Sweep, pose: Pose, displaced: list[Face]) -> Sweep:
    """`sweep` as it would be from `pose`, if those surfaces stood where the map has them."""
    ranges, heading = sweep.ranges.copy(), cmath.rect(1.0, pose.yaw)
    for face in displaced:
        normal, foot = face.normal / heading, (face.foot - complex(pose.x, pose.y)) / heading
        slants = -(sweep.directions * normal.conjugate()).real
        facing = np.flatnonzero((slants > GLANCING) & np.isfinite(ranges))
        ends = sweep.origins[facing] + sweep.directions[facing] * ranges[facing]
        offsets = ((ends - foot) * normal.conjugate()).real
        on_it = facing[np.abs(offsets - face.offset) < abs(face.offset) / 2]
        ranges[on_it] = np.maximum(ranges[on_it] + face.offset / slants[on_it], 0.05)
    return replace(sweep, ranges=ranges)


def _is_piece_of(face: Face, other: Face) -> bool:
    level = abs(face.offset - other.offset) < 3 * math.hypot(face.sigma, other.sigma)
    return level and face.is_in_line(other)
