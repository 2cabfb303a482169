"""An extended Kalman filter of a pose, and of the errors of the wheels and gyro that move it."""

import math
from collections.abc import Sequence

import numpy as np

from treebot.estimation.reckoning import Step
from treebot.geometry import Floats, Pose, wrap

X, Y, YAW, BIAS, GYRO_SCALE, WHEEL_SCALE, OWN = range(7)
"""Places in the state. Those from `OWN` on belong to a subclass."""
BIAS_SPREAD, GYRO_SCALE_SPREAD, WHEEL_SCALE_SPREAD = math.radians(0.1), 0.02, 0.02
SLIP = 0.012
"""σ, in metres, that a metre of driving or a radian of turning adds to the position."""
SIDESLIP = 0.003
"""σ, in radians, that the same adds to the heading."""
GYRO_NOISE = 5e-4
"""σ, in radians, that a second adds to the heading."""
STAMP_ERROR = 0.02
"""σ of a stamp, in seconds. It makes readings on the move count for less."""
OUTLIER = 3.0
"""Standard deviations, beyond which a reading pulls less the further off it is."""


class PoseFilter:
    """Starts at `pose`, to within `spread` metres and `yaw_spread` radians.

    Args:
        own: σ of each further state. They start at zero, and do not change with time.
    """

    def __init__(self, pose: Pose, spread: float, yaw_spread: float, own: Sequence[float]) -> None:
        spreads = [spread, spread, yaw_spread, BIAS_SPREAD, GYRO_SCALE_SPREAD, WHEEL_SCALE_SPREAD]
        self.mean: Floats = np.array([*pose, 0.0, 1.0, 1.0, *[0.0] * len(own)])
        self.covariance: Floats = np.diag(np.square([*spreads, *own]))
        self.speed = self.turn_rate = 0.0
        self._jacobian = np.eye(len(self.mean))

    @property
    def pose(self) -> Pose:
        x, y, yaw = self.mean[:3].tolist()
        return Pose(x, y, wrap(yaw))

    @property
    def uncertainty(self) -> float:
        """The expected distance, in metres, from `pose` to the truth."""
        return math.sqrt(self.covariance.item(X, X) + self.covariance.item(Y, Y))

    @property
    def yaw_uncertainty(self) -> float:
        return math.sqrt(self.covariance.item(YAW, YAW))

    def after(self, step: Step) -> Pose:
        """Where `step` would lead."""
        x, y, yaw, bias, gyro_scale, wheel_scale = self.mean[:OWN].tolist()
        turn = (step.turn - bias * step.duration) * gyro_scale
        return Pose(x, y, yaw).moved(step.distance * wheel_scale, turn)

    def move(self, step: Step) -> None:
        """Advance by `step`. While the robot stands, all that the gyro turns is its bias."""
        distance, turn, duration, still = step
        if not duration:
            return
        self.speed, self.turn_rate = distance / duration, turn / duration
        x, y, yaw, bias, gyro_scale, wheel_scale = self.mean[:OWN].tolist()
        if still:
            row = np.zeros(len(self.mean))
            row[BIAS] = 1.0
            self.correct(self.turn_rate - bias, row, GYRO_NOISE**2 / duration)
            return
        turn -= bias * duration
        course = yaw + gyro_scale * turn / 2
        dx, dy = distance * math.cos(course), distance * math.sin(course)
        self.mean[:3] = x + wheel_scale * dx, y + wheel_scale * dy, yaw + gyro_scale * turn
        jacobian = self._jacobian
        jacobian[X, YAW], jacobian[Y, YAW] = -wheel_scale * dy, wheel_scale * dx
        jacobian[X, WHEEL_SCALE], jacobian[Y, WHEEL_SCALE] = dx, dy
        jacobian[YAW, BIAS], jacobian[YAW, GYRO_SCALE] = -gyro_scale * duration, turn
        self.covariance = covariance = jacobian.dot(self.covariance).dot(jacobian.T)
        travel = abs(distance) + abs(turn)
        covariance[X, X] += SLIP**2 * travel
        covariance[Y, Y] += SLIP**2 * travel
        covariance[YAW, YAW] += SIDESLIP**2 * travel + GYRO_NOISE**2 * duration

    def correct(
        self, innovation: float, row: Floats, variance: float, gate: float = math.inf
    ) -> float:
        """Take in one measurement, unless it is over `gate` σ off. Returns how many σ it was."""
        cross = self.covariance.dot(row)
        variance += float(row.dot(cross))
        surprise = innovation / math.sqrt(variance)
        if abs(surprise) <= gate:
            variance *= max(1.0, (surprise / OUTLIER) ** 2)
            self.mean += cross * (innovation / variance)
            cross /= math.sqrt(variance)
            self.covariance -= cross[:, None] * cross
        return surprise
