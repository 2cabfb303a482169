"""An extended Kalman filter for a pose, from odometry, a gyro and the strengths of RFID tags.

Strengths are compared in dB, where their noise is Gaussian, and one tag at a time, so any number
of tags will do. The state is x, y, yaw, the gyro's bias and the wheels' scale.
"""

import math

import numpy as np

from treebot._compat.retired.kalman import Gaussian, predict, update_one
from treebot.estimation.rssi import SignalModel
from treebot.geometry import Point3, Pose, wrap

GATE = 4.0
"""A strength that is more standard deviations than this from what is expected is an outlier."""
BIAS_SPREAD, SCALE_SPREAD = math.radians(0.1), 0.02
SLIP = 0.015
"""σ, in metres, that a metre of driving or a radian of turning adds to the position."""
GYRO_NOISE = 5e-4
"""σ, in radians, that a second adds to the heading."""

FINEST_RANGE = 0.4
"""The least σ, in metres, given to one range. A near tag fixes only the distance to it, but a
linearised filter that trusted it fully would also grow sure of the bearing."""

_DB_PER_LOG = 40 / math.log(10)
_IDENTITY = np.eye(5)


class TagFilter:
    """Starts from `pose`, which may be off by `spread` metres and `yaw_spread` radians.

    Args:
        height: of the antenna, in metres.
        noise: σ of a strength, in dB.
    """

    def __init__(
        self,
        pose: Pose,
        spread: float,
        yaw_spread: float,
        signal: SignalModel,
        height: float,
        noise: float,
    ) -> None:
        spreads = [spread, spread, yaw_spread, BIAS_SPREAD, SCALE_SPREAD]
        self._belief = Gaussian(np.array([*pose, 0.0, 1.0]), np.diag(np.square(spreads)))
        self._signal, self._height, self._noise = signal, height, noise
        self.rejected = 0
        """How many strengths were outliers."""

    @property
    def pose(self) -> Pose:
        x, y, yaw, _, _ = self._belief.mean.tolist()
        return Pose(x, y, wrap(yaw))

    @property
    def uncertainty(self) -> float:
        """The expected distance, in metres, from `pose` to the truth."""
        return math.sqrt(self._belief.covariance.item(0, 0) + self._belief.covariance.item(1, 1))

    @property
    def yaw_uncertainty(self) -> float:
        """σ of the heading, in radians. Only driving brings it down."""
        return math.sqrt(self._belief.covariance[2, 2])

    def move(self, distance: float, turn: float, duration: float) -> None:
        """Advance by what the wheels rolled and the gyro turned in `duration`."""
        x, y, yaw, bias, scale = self._belief.mean.tolist()
        turn -= bias * duration
        cos, sin = math.cos(yaw + turn / 2), math.sin(yaw + turn / 2)
        dx, dy = scale * distance * cos, scale * distance * sin
        jacobian, noise = _IDENTITY.copy(), np.zeros((5, 5))
        jacobian[0, 2], jacobian[1, 2], jacobian[2, 3] = -dy, dx, -duration
        jacobian[0, 4], jacobian[1, 4] = distance * cos, distance * sin
        noise[0, 0] = noise[1, 1] = SLIP**2 * (abs(distance) + abs(turn))
        noise[2, 2] = GYRO_NOISE**2 * duration
        mean = np.array([x + dx, y + dy, yaw + turn, bias, scale])
        self._belief = predict(self._belief, jacobian, noise, mean)

    def rest(self, turn: float, duration: float) -> None:
        """Learn the gyro's bias from what it turned while the robot stood still."""
        innovation, noise = turn / duration - self._belief.mean.item(3), GYRO_NOISE**2 / duration
        self._belief = update_one(self._belief, innovation, _IDENTITY[3], noise, GATE)

    def hear(self, tag: Point3, rssi: float) -> None:
        """Correct by the strength of the tag at a known place."""
        dx, dy = self._belief.mean.item(0) - tag.x, self._belief.mean.item(1) - tag.y
        # Close under a tag the strength changes too sharply to be taken as a straight line.
        distance = math.hypot(dx, dy, self._height - tag.z)
        if distance < max(0.3, 2 * self.uncertainty):
            return
        slope = -_DB_PER_LOG / distance**2
        innovation = rssi - self._signal.rssi(distance)
        observation = np.array([slope * dx, slope * dy, 0.0, 0.0, 0.0])
        noise = max(self._noise, _DB_PER_LOG * FINEST_RANGE / distance)
        before = self._belief
        self._belief = update_one(before, innovation, observation, noise**2, GATE)
        self.rejected += self._belief is before
