"""What a profile's `calibration` says of a device, and how readings are corrected by it."""

from __future__ import annotations

import math
from typing import NamedTuple

from pydantic import Field, model_validator

from treebot.files.model import Model
from treebot.geometry import ORIGIN, Floats, Pose
from treebot.units import Metres, Number, RadiansPerSecond, Seconds

MOST_FACTOR = 5.0
"""How many times larger or smaller than the profile's own a calibrated size may be."""


class WheelCalibration(Model):
    left_radius: Metres | None = Field(default=None, gt=0, description="`wheel_radius` if absent")
    right_radius: Metres | None = Field(default=None, gt=0, description="`wheel_radius` if absent")
    track: Metres | None = Field(default=None, gt=0, description="the base's own if absent")

    def sizes(self, radius: float, track: float) -> tuple[float, float, float]:
        return self.left_radius or radius, self.right_radius or radius, self.track or track


class ScannerCalibration(Model):
    offset: Pose = Field(default=ORIGIN, description="added to the x, y and yaw of its mount")
    stamp_lag: Seconds = Field(
        default=0.0, ge=-0.5, le=0.5, description="how much later its stamps are than the base's"
    )

    @model_validator(mode="after")
    def _is_on_the_robot(self) -> ScannerCalibration:
        if math.hypot(*self.offset[:2]) > 2:
            raise ValueError("the offset is over 2 m. Check its unit.")
        return self

    def beams(self, reported: Floats) -> Floats:
        beams: Floats = reported + self.offset
        beams[:, 2] = (beams[:, 2] + math.pi) % math.tau - math.pi
        return beams


class GyroCalibration(Model):
    scale: Number = Field(default=1.0, ge=0.5, le=2, description="what it reads for each radian")
    bias: RadiansPerSecond = Field(default=0.0, ge=-0.5, le=0.5, description="its rate at rest")

    def corrected(self, angle: float, duration: float) -> float:
        """The true turn for an `angle` that it summed over `duration`."""
        return (angle - self.bias * duration) / self.scale


class WheelCorrection(NamedTuple):
    """A linear map from the distance and turn that wheels report to the true ones."""

    stretch: float = 1.0
    creep: float = 0.0
    """Metres for each radian."""
    veer: float = 0.0
    """Radians for each metre."""
    turn: float = 1.0

    @classmethod
    def of(cls, sizes: tuple[float, float, float], radius: float, track: float) -> WheelCorrection:
        """For the true left radius, right radius and track, where odometry assumes the others."""
        left, right, true_track = sizes
        mean, gap = (left + right) / (2 * radius), (right - left) / radius
        return cls(mean, gap * track / 4, gap / true_track, mean * track / true_track)

    def __call__(self, distance: float, turn: float) -> tuple[float, float]:
        return self.stretch * distance + self.creep * turn, self.veer * distance + self.turn * turn

    def inverse(self) -> WheelCorrection:
        stretch, creep, veer, turn = self
        size = stretch * turn - creep * veer
        return WheelCorrection(turn / size, -creep / size, -veer / size, stretch / size)

    def after(self, first: WheelCorrection) -> WheelCorrection:
        (stretch, veer), (creep, turn) = self(*first(1, 0)), self(*first(0, 1))
        return WheelCorrection(stretch, creep, veer, turn)


class CorrectedOdometry:
    """Follows reported poses, which it leaves at the same start."""

    def __init__(self, correction: WheelCorrection) -> None:
        self._correction = correction
        self._last: tuple[Pose, Pose] | None = None

    def update(self, reported: Pose) -> Pose:
        before, pose = self._last or (reported, reported)
        step = before.relative(reported)
        ahead, aside = Pose(0.0, 0.0, step.yaw / 2).to_local(step)
        ahead, turn = self._correction(ahead, step.yaw)
        pose = pose.compose(Pose(*Pose(0.0, 0.0, turn / 2).to_world((ahead, aside)), turn))
        self._last = reported, pose
        return pose
