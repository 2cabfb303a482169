"""Range sensors as rays. A beam with a cone gives the nearest of a fan of them."""

import math

import numpy as np
from pydantic import Field

from treebot.devices.ranges import RangesSpec, Scan
from treebot.faults import RangeFaults
from treebot.files.model import Model
from treebot.geometry import Floats
from treebot.units import Hertz

from ..component import SimDriver
from ..grid_rays import GridRays

RAY_SPACING = math.radians(4)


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
        origins = beams[:, :2]
        if spec.mount is not None:
            angles, origins = angles.reshape(1, -1), origins[:1]
        self._origins = np.column_stack((origins, np.full(len(origins), spec.height)))
        angles = angles.ravel()
        self._directions = np.column_stack((np.cos(angles), np.sin(angles), np.zeros_like(angles)))
        body = self.physics.body(self.robot)
        self._place, self._rotation = body.xpos, body.xmat.reshape(3, 3).T  # both are live
        grid = self.link.setup.world.grid
        self._map = GridRays(grid) if grid else None

    def measure(self) -> Scan:
        last, rate = self._last, self.settings.rate
        if last and rate and int(last.time * rate) == int(self.physics.time * rate):
            return last
        distances, errors = self._true_distances(), self._errors
        if errors.noise or errors.relative_noise:
            spread = errors.noise + errors.relative_noise * np.minimum(
                distances, self.spec.max_range
            )
            distances += spread * self.rng.standard_normal(len(distances))
        np.maximum(distances, self.spec.min_range, out=distances)
        if errors.missing:
            distances[self.rng.random(len(distances)) < errors.missing] = math.nan
        return Scan(self.physics.time, distances, self._beams)

    def _true_distances(self) -> Floats:
        origins = self._origins.dot(self._rotation) + self._place
        directions = self._directions.dot(self._rotation).reshape(len(origins), -1, 3)
        with self.physics.masking(self.robot):
            distances = self.physics.cast(origins, directions, self.spec.max_range)
        if self._map:
            for origin, fan, row in zip(origins, directions, distances, strict=True):
                np.minimum(
                    row, self._map.cast(origin[:2], fan[:, :2], self.spec.max_range), out=row
                )
        fans = distances.reshape(len(self._beams), -1)
        nearest: Floats = fans.min(axis=1) if self.spec.cone else distances.ravel()
        return nearest
