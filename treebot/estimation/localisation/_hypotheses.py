"""A batch of Kalman filters, each following one guess at the robot's pose.

Besides the pose, each learns the errors that no profile states, so none needs calibrating.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from treebot.estimation.localisation._odometry import Motion
from treebot.geometry import Floats, Pose, wrap

X, Y, YAW = 0, 1, 2
DELAY = 3
"""Seconds from a scan's stamp to its middle beam."""
SWEEP_TIME = 4
"""Seconds from a scan's first beam to its last; negative if the scanner turns the other way."""
DEPTH = 5
"""Metres by which real surfaces lie inside the edges of the map's occupied cells."""
DISTANCE_SCALE, TURN_SCALE, YAW_DRIFT = 6, 7, 8
"""Odometry's errors: two as shares, and one in radians for each unit of `Motion.drift`."""
MEASURED, SIZE = 6, 9
"""A scan bears directly on the first `MEASURED` of the state's `SIZE` numbers."""
SLIPS = 3
"""How many kinds of slip `slipped` tries."""
_LONGEST_SLIP = 0.25  # metres: further back, a corridor fits better only because it is better known

_DIAGONAL = np.arange(SIZE)
_IDENTITY = np.eye(SIZE)
_WANDER = np.square([1e-3, 1e-3, 5e-4, 1e-3, 2e-3, 1e-3])  # of all but the pose, for each metre


class MotionNoise(NamedTuple):
    """Standard deviations that odometry gains over one metre or one radian."""

    position_per_metre: float
    position_per_radian: float
    yaw_per_metre: float
    yaw_per_radian: float

    def variances(self, motion: Motion) -> tuple[float, float]:
        """Of position and of yaw."""
        metres, radians = motion.distance, motion.turned
        position = self.position_per_metre**2 * metres + self.position_per_radian**2 * radians
        return (
            position + motion.slip_variance,
            self.yaw_per_metre**2 * metres + self.yaw_per_radian**2 * radians,
        )


@dataclass(frozen=True, eq=False)
class Hypotheses:
    means: Floats
    """n×SIZE."""
    covariances: Floats
    """n×SIZE×SIZE."""

    @classmethod
    def uncalibrated(cls, *, gyro: bool, scanner: bool, cell: float) -> Hypotheses:
        """One hypothesis at the origin, for a robot of which nothing has been learnt yet."""
        mean, sigma = np.zeros(SIZE), np.zeros(SIZE)
        if scanner:
            sigma[DELAY], sigma[SWEEP_TIME] = 0.04, 0.06
        mean[DEPTH], sigma[DEPTH] = 0.3 * cell, 0.3 * cell
        # Without a gyro, a skid-steer may turn only half as far as its wheels say.
        sigma[DISTANCE_SCALE:] = (0.02, 0.02, 0.003) if gyro else (0.02, 0.2, 0.06)
        return cls(mean[None], np.diag(sigma**2)[None])

    def __len__(self) -> int:
        return len(self.means)

    def __getitem__(self, chosen: slice | NDArray[Any]) -> Hypotheses:
        return Hypotheses(self.means[chosen], self.covariances[chosen])

    def __add__(self, other: Hypotheses) -> Hypotheses:
        return Hypotheses(
            np.concatenate((self.means, other.means)),
            np.concatenate((self.covariances, other.covariances)),
        )

    @property
    def pose(self) -> Pose:
        """Of the first."""
        x, y, yaw = self.means[0, :3].tolist()
        return Pose(x, y, wrap(yaw))

    def placed(self, poses: Floats, position_sigma: float, yaw_sigma: float) -> Hypotheses:
        """A hypothesis at each of n×3 `poses`, with the calibration of the first of these."""
        means = np.repeat(self.means[:1], len(poses), axis=0)
        means[:, :3] = poses
        covariance = np.zeros((SIZE, SIZE))
        covariance[3:, 3:] = self.covariances[0, 3:, 3:]
        covariance[:3, :3] = np.diag(np.square([position_sigma, position_sigma, yaw_sigma]))
        return Hypotheses(means, np.repeat(covariance[None], len(poses), axis=0))

    def moved(self, motion: Motion, noise: MotionNoise) -> Hypotheses:
        """The Kalman prediction."""
        means = self.means.copy()
        extra = means[:, TURN_SCALE] * motion.turn + means[:, YAW_DRIFT] * motion.drift
        shift = motion.shift * np.exp(1j * (means[:, YAW] + extra / 2))
        means[:, X] += shift.real * (1 + means[:, DISTANCE_SCALE])
        means[:, Y] += shift.imag * (1 + means[:, DISTANCE_SCALE])
        means[:, YAW] += motion.turn + extra
        levers = np.zeros(SIZE, complex)
        levers[[YAW, DISTANCE_SCALE]] = 1j, 1
        levers[[TURN_SCALE, YAW_DRIFT]] = 0.5j * motion.turn, 0.5j * motion.drift
        effects = shift[:, None] * levers
        jacobian = np.repeat(_IDENTITY[None], len(means), axis=0)
        jacobian[:, X] += effects.real
        jacobian[:, Y] += effects.imag
        jacobian[:, YAW, TURN_SCALE:] = motion.turn, motion.drift
        covariances = jacobian @ self.covariances @ jacobian.transpose(0, 2, 1)
        position, yaw = noise.variances(motion)
        added = (position, position, yaw, *(_WANDER * (motion.distance + motion.turned)))
        covariances[:, _DIAGONAL, _DIAGONAL] += added
        return Hypotheses(means, covariances)

    def slipped(self, motion: Motion) -> Hypotheses:
        """`SLIPS` for each of these predictions, in case the odometry of `motion` was false.

        The robot may have gone a little further or less far, stood with its wheels spinning, or
        reversed on encoders that cannot tell the direction. No calibration is learnt from these.
        """
        means = np.repeat(self.means, SLIPS, axis=0)
        covariances = np.repeat(self.covariances, SLIPS, axis=0)
        undone = np.tile(np.arange(SLIPS), len(self))
        slip = motion.shift * min(1.0, _LONGEST_SLIP / max(abs(motion.shift), 1e-9))
        shift = undone * slip * np.exp(1j * (means[:, YAW] - motion.turn))
        means[:, X] -= shift.real
        means[:, Y] -= shift.imag
        covariances[:, :3, 3:] = covariances[:, 3:, :3] = 0.0
        sigmas = 0.12, 0.12, 0.05 + min(0.3 * abs(motion.turn), 0.1)
        covariances[:, :3, :3] += np.diag(np.square(sigmas))
        return Hypotheses(means, covariances)

    def surprise(self, found: Hypotheses) -> float:
        """How many standard deviations the first of `found` is from the first of these."""
        variances = self.covariances[0, :3, :3].diagonal()
        return float(np.sqrt((np.square(found.means[0, :3] - self.means[0, :3]) / variances).sum()))


def pose_after(mean: list[float], motion: Motion) -> Pose:
    """The pose of `Hypotheses.moved` for one mean, cheaply enough for every tick."""
    extra = mean[TURN_SCALE] * motion.turn + mean[YAW_DRIFT] * motion.drift
    shift = motion.shift * cmath.rect(1 + mean[DISTANCE_SCALE], mean[YAW] + extra / 2)
    return Pose(mean[X] + shift.real, mean[Y] + shift.imag, wrap(mean[YAW] + motion.turn + extra))
