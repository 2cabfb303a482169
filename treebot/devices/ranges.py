"""Distance sensors: a ring of sonar or infra-red beams, or a scanning lidar."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from treebot.devices import Device, DeviceSpec, Reading
from treebot.geometry import AROUND, Floats, Pose, Sector
from treebot.units import Metres, Radians


class Return(NamedTuple):
    """An echo: how far from its sensor, in metres, and the beam's direction on the robot."""

    distance: float
    bearing: float


@dataclass(frozen=True, eq=False)
class Scan(Reading):
    """One distance for each beam: `inf` where nothing is in range, `nan` where the beam failed."""

    distances: Floats
    beams: Floats
    """n×3: the x, y and direction of each beam in the robot's frame."""

    def nearest(self, sector: Sector = AROUND) -> Return:
        """The closest echo within `sector`; infinitely far, at its centre, if there is none."""
        offsets = (self.beams[:, 2] - sector.centre + math.pi) % math.tau - math.pi
        usable = (np.abs(offsets) <= sector.half_width + 1e-9) & np.isfinite(self.distances)
        if not usable.any():
            return Return(math.inf, sector.centre)
        index = np.where(usable, self.distances, math.inf).argmin()
        return Return(float(self.distances[index]), float(self.beams[index, 2]))

    def points(self) -> Floats:
        """Where the echoes came from: an n×2 array in the robot's frame."""
        return self._points.copy()

    @cached_property
    def _points(self) -> Floats:
        hit = np.isfinite(self.distances)
        x, y, direction = self.beams.compress(hit, axis=0).T
        reach = self.distances[hit]
        return np.array([x + reach * np.cos(direction), y + reach * np.sin(direction)]).T


class RangesSpec(DeviceSpec):
    technology: Literal["sonar", "infrared", "lidar"]
    max_range: Metres = Field(gt=0)
    min_range: Metres = Field(default=0.0, ge=0)
    height: Metres = Field(gt=0, description="of the beams above the floor")
    beams: list[Pose] = Field(default=[], description="the pose of each fixed sensor")
    cone: Radians = Field(default=0.0, ge=0, lt=math.pi, description="the full width of each beam")
    mount: Pose | None = Field(default=None, description="the pose of a scanner")
    samples: int = Field(default=360, gt=0, le=10_000, description="a scanner's beams in one sweep")
    sweep: Radians = Field(
        default=math.tau, gt=0, description="a scanner's field, centred on its yaw"
    )

    @model_validator(mode="after")
    def _has_beams(self) -> "RangesSpec":
        if bool(self.beams) == (self.mount is not None):
            raise ValueError("expected either `beams` or a scanner's `mount`. Give one of them.")
        return self

    def layout(self) -> Floats:
        """The `beams` of a `Scan` from this device."""
        if self.mount is None:
            return np.array(self.beams, dtype=float)
        x, y, yaw = self.mount
        angles = yaw + self.sweep * (np.arange(self.samples) / self.samples - 0.5)
        angles = (angles + math.pi) % math.tau - math.pi
        return np.column_stack((np.full_like(angles, x), np.full_like(angles, y), angles))


class Ranges(Device[Scan, None]):
    kind = "ranges"
    Spec = RangesSpec
    spec: RangesSpec
