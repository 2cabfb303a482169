"""Range sensors as rays. A beam with a cone gives the nearest of a fan of them."""

import math

import numpy as np
from pydantic import Field

from treebot.devices.ranges import RangesSpec, Scan
from treebot.files.model import Model
from treebot.geometry import Floats
from treebot.robot._faults import RangeFaults
from treebot.units import Hertz

from ..component import SimDriver
from ..grid_rays import GridRays

RAY_SPACING = math.radians(4)
TWIN = 1e-3
"""Radians from a ray to its twin. The difference in their lengths gives a surface's slant."""
SECTORS = 6
"""The rays of a skewed scan share so many origins. Each has its own direction."""
CARRIED = 5.0
"""A robot that moved at more m/s than this was put down elsewhere, which skews no scan."""


class RangesSettings(Model):
    rate: Hertz | None = Field(
        default=None, gt=0, description="scans a second; one a tick if absent"
    )


class SimRanges(SimDriver[Scan, None]):
    Settings = RangesSettings
    spec: RangesSpec
    settings: RangesSettings

    def attach(self) -> None:
        spec = self.spec
        self._beams = beams = spec.layout()
        self._errors: RangeFaults = getattr(self.faults, spec.technology)
        rays = 1 + 2 * math.ceil(spec.cone / 2 / RAY_SPACING)
        angles = beams[:, 2:] + np.linspace(-spec.cone / 2, spec.cone / 2, rays)
        angles = angles.ravel() + self.draws.error("yaw_error")
        origins = beams[:, :2] + np.array(self.draws.offset("mount_error"))
        if spec.mount is not None:
            origins = origins[:1]
        self._steepest = 0.0
        if self._errors.specular < math.pi / 2:
            self._steepest = TWIN * math.tan(self._errors.specular)
            angles = np.column_stack((angles, angles + TWIN)).ravel()
        self._angles, self._sweep_time = angles, 0.0
        self._rays = np.column_stack((origins, np.full(len(origins), spec.height))), _level(angles)
        if self._errors.skew and spec.mount is not None:
            self._prepare_skew()
        body = self.physics.body(self.robot)
        self._place, self._rotation = body.xpos, body.xmat.reshape(3, 3).T  # both are live
        grid = self.link.setup.world.grid
        self._map = GridRays(grid) if grid else None

    def _prepare_skew(self) -> None:
        count, rate = len(self._angles), self.settings.rate or 1 / self.link.setup.period
        self._sweep_time = min(self.spec.sweep / math.tau, 1.0) / rate
        self.latency = max(self.latency, self._sweep_time / 2)  # it cannot arrive unfinished
        self.physics.remember(self.latency + self._sweep_time / 2)
        rays = np.minimum(np.arange(SECTORS * math.ceil(count / SECTORS)), count - 1)
        self._padded, lead = self._angles[rays], 2 * rays / count - 1
        self._moments = np.maximum([-lead, lead], 0)
        """For each ray, its share of the robot's pose at the start, and at the end, of a sweep."""

    def _is_due(self, time: float) -> bool:
        last, rate = self._last, self.settings.rate
        return not (last and rate and int(last.time * rate) == int(time * rate))

    def measure_past(self, time: float) -> Scan | None:
        return super().measure_past(time) if self._is_due(time) else self._last

    def measure(self) -> Scan:
        if self._last and not self._is_due(self.physics.time):
            return self._last
        return self._with_errors(self.physics.time, self._true_distances())

    def _with_errors(self, time: float, distances: Floats) -> Scan:
        errors = self._errors
        if errors.noise or errors.relative_noise:
            spread = errors.noise + errors.relative_noise * np.minimum(
                distances, self.spec.max_range
            )
            distances += spread * self.rng.standard_normal(len(distances))
        np.maximum(distances, self.spec.min_range, out=distances)
        if errors.missing:
            distances[self.rng.random(len(distances)) < errors.missing] = math.nan
        return Scan(time, distances, self._beams)

    def _true_distances(self) -> Floats:
        origins, directions = self._skewed() if self._sweep_time else self._rays
        origins = origins.dot(self._rotation) + self._place
        directions = directions.dot(self._rotation).reshape(len(origins), -1, 3)
        with self.physics.masking(self.robot):
            distances = self.physics.cast(origins, directions, self.spec.max_range).ravel()
        if self._map:
            starts = origins[:, :2].repeat(directions.shape[1], axis=0)
            ways = directions.reshape(-1, 3)[:, :2]
            np.minimum(distances, self._map.cast(starts, ways, self.spec.max_range), out=distances)
        distances = distances[: len(self._angles)]
        if self._steepest:
            distances, beside = distances.reshape(-1, 2).T
            with np.errstate(invalid="ignore"):
                echoes = np.abs(beside - distances) <= self._steepest * distances
            distances = np.where(echoes, distances, math.inf)
        if len(distances) == len(self._beams):
            return distances
        nearest: Floats = distances.reshape(len(self._beams), -1).min(axis=1)
        return nearest

    def _skewed(self) -> tuple[Floats, Floats]:
        """A scanner's rays, each from where the robot was at its moment. The stamp is midway."""
        physics, half = self.physics, self._sweep_time / 2
        middle = physics.pose(self.robot)
        first, last = (
            middle.relative(physics.pose_at(self.robot, physics.time + lead))
            for lead in (-half, half)
        )
        if math.hypot(*first[:2]) + math.hypot(*last[:2]) > CARRIED * self._sweep_time:
            return self._rays
        x, y, yaw = np.array([first, last]).T @ self._moments
        middles = slice(len(yaw) // SECTORS // 2, None, len(yaw) // SECTORS)
        ((ahead, left, height),) = self._rays[0].tolist()
        cos, sin = np.cos(yaw[middles]), np.sin(yaw[middles])
        origins = np.full((SECTORS, 3), height)
        origins[:, 0] = x[middles] + cos * ahead - sin * left
        origins[:, 1] = y[middles] + sin * ahead + cos * left
        return origins, _level(self._padded + yaw)


def _level(angles: Floats) -> Floats:
    directions = np.zeros((len(angles), 3))
    directions[:, 0], directions[:, 1] = np.cos(angles), np.sin(angles)
    return directions
