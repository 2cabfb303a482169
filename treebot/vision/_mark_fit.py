"""Where a rectangle of known size lies on the floor, from its edges in many pictures.

Its size and the robot's motion also show how the camera differs from its profile, so that is
solved for too. No one picture need hold all of it.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treebot.devices.camera import CameraSpec
from treebot.geometry import Floats, Point, Pose

_SIGMAS = np.array([0.15, 0.15, 0.5, math.radians(2), 0.03, 0.07, 0.05, 0.01])
"""σ before any look, of each unknown: the mark's x, y and direction; the camera's tilt, its share
of zoom and its distortion at a corner; and odometry's radians a metre and share of distance."""
_LOOKS = 14
_NEW_STEP, _NEW_TIME = 0.05, 2.0
"""Metres or seconds after which a look adds to the last one, and does not replace it."""
_SAME_APPROACH = 0.6
"""Radians of turning, beyond which odometry does not tie two looks well enough."""
_EDGE_ERROR = 0.006
"""σ of a point of an edge on the floor, in metres, besides the size of its pixel."""
_POINTS_AS_ONE = 4.0
"""Neighbouring points of an edge err alike, so this many count as one."""
_MOST_STRAYS, _MOST_ERROR = 0.1, 6.0
"""The share of points outside the mark, and the σ of the camera and odometry, that refute a fit."""
_STEPS = 5


class _Look(NamedTuple):
    time: float
    pose: Pose
    edge: Floats


class MarkFit:
    """A robust least-squares fit, made again after each look."""

    def __init__(self, size: Sequence[float]) -> None:
        self._half = max(size) / 2, min(size) / 2
        self._looks: deque[_Look] = deque(maxlen=_LOOKS)
        self._mark: Pose | None = None
        self._errors = np.zeros(len(_SIGMAS) - 3)
        self.sigma = math.inf
        """Of its centre, in metres, in the direction in which that is least sure."""
        self.plausible = False
        """Whether the edges lie on such a rectangle, for a camera that is much as it should be."""

    @property
    def centre(self) -> Point:
        assert self._mark
        return self._mark.point

    @property
    def tilt(self) -> float:
        """How far the camera is from its profile's pitch."""
        return float(self._errors[0])

    def add(
        self,
        look: tuple[float, Pose, Floats],
        cell: Floats,
        camera: CameraSpec,
        guess: tuple[Pose, float],
    ) -> None:
        """Take in one picture.

        Args:
            look: its time, the robot's pose by odometry, and n×2 pixels on the mark's edge.
            cell: the pixels, across and down, to which that edge is known.
            guess: the mark in the robot's frame, and the camera's tilt, by this picture alone.
        """
        time, pose, _ = new = _Look(*look)
        looks = [each for each in self._looks if abs(pose.relative(each.pose).yaw) < _SAME_APPROACH]
        if len(looks) > 1 and time - looks[-2].time < _NEW_TIME:
            looks = looks[:-1] if pose.distance_to(looks[-2].pose) < _NEW_STEP else looks
        self._looks = deque([*looks, new], maxlen=_LOOKS)
        starts = [np.array([*guess[0], guess[1], *self._errors[1:] * 0])]
        if self._mark:
            starts.append(np.array([*pose.relative(self._mark), *self._errors]))
        edges = _Edges(self._looks, cell, camera, self._half)
        _, best, self.sigma = min(map(edges.solved, starts), key=lambda each: each[0])
        self._mark, self._errors = pose.compose(Pose(*best[:3].tolist())), best[3:]
        self.plausible = edges.strays(best) < _MOST_STRAYS and bool(
            np.linalg.norm(self._errors / _SIGMAS[3:]) < _MOST_ERROR
        )


class _Edges:
    """All the points, in the frame of the newest look. Points of the floor are complex numbers."""

    def __init__(
        self, looks: Sequence[_Look], cell: Floats, camera: CameraSpec, half: tuple[float, float]
    ) -> None:
        self._camera, self._cell, self._half = camera, cell, half
        middle = np.array([camera.width, camera.height]) / 2
        offsets = np.concatenate([look.edge for look in looks]) - middle
        self._radii = np.square(offsets).sum(axis=1) / np.square(middle).sum()
        self._right, self._down = offsets.T / camera.focal_length
        poses = [looks[-1].pose.relative(look.pose) for look in looks]
        x, y, self._yaws = np.repeat(poses, [len(look.edge) for look in looks], axis=0).T
        self._places = x + 1j * y

    def solved(self, start: Floats) -> tuple[float, Floats, float]:
        """The cost, the unknowns and σ of the centre, by Gauss-Newton steps from `start`."""
        prior, unknowns, nudge = np.append(start[:3], 0 * start[3:]), start, 1e-3
        for step in range(_STEPS + 1):
            tried = unknowns + np.vstack((0 * _SIGMAS, np.diag(nudge * _SIGMAS)))
            misses, errors = self._misses(tried)
            slopes, misses = (misses[1:] - misses[0]) / nudge / errors, misses[0] / errors
            # Cauchy's loss, which narrows as it converges: a shadow's edge is not the mark's.
            width = 2.0 + max(0, 3 - step) ** 2
            weights = 1 / (1 + (misses / width) ** 2) / _POINTS_AS_ONE
            normal, off = (slopes * weights) @ slopes.T + np.eye(len(start)), unknowns - prior
            if step < _STEPS:
                change = np.linalg.solve(normal, slopes @ (weights * misses) + off / _SIGMAS)
                unknowns = unknowns - change * _SIGMAS
        cost = width**2 * np.log1p((misses / width) ** 2).sum() / _POINTS_AS_ONE
        spread = np.linalg.eigvalsh(np.linalg.inv(normal)[:2, :2])[-1]
        cost += np.square(off / _SIGMAS)[3:].sum()
        return float(cost), unknowns, float(_SIGMAS[0] * math.sqrt(spread))

    def strays(self, unknowns: Floats) -> float:
        """The share of the points that are well outside the mark. A shadow can put some inside."""
        misses, errors = self._misses(unknowns[None])
        return float(np.mean(misses[0] > 4 * errors))

    def _misses(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """For each row of unknowns, how far outside the mark each point is; and each point's σ."""
        x, y, yaw, tilt, zoom, distortion, drift, scale = unknowns.T[:, :, None]
        camera, stretch = self._camera, (1 + distortion * self._radii) / (1 + zoom)
        right, down = self._right * stretch, self._down * stretch
        cos, sin = np.cos(camera.pitch + tilt), np.sin(camera.pitch + tilt)
        depths = camera.at.z / np.maximum(sin + down * cos, 0.01)
        astray = drift * self._places.real
        facing = np.exp(1j * (self._yaws + astray))
        rays = depths * (cos - down * sin - 1j * right) * facing * np.exp(1j * camera.yaw)
        lens = self._places * (1 + scale) * np.exp(0.5j * astray) + complex(*camera.at[:2]) * facing
        points = (lens + rays - x - 1j * y) * np.exp(-1j * yaw)
        ends, sides = np.abs(points.real) - self._half[0], np.abs(points.imag) - self._half[1]
        slant = np.angle(rays[0]) - yaw[0] + np.where(ends[0] > sides[0], 0.0, math.pi / 2)
        across, along = self._cell[:, None] * depths[0] / camera.focal_length
        grain = np.hypot(across * np.sin(slant), along * depths[0] / camera.at.z * np.cos(slant))
        return np.maximum(ends, sides), np.hypot(_EDGE_ERROR, grain / 2)
