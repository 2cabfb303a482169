"""Position in a rectangular room, from the distances to its walls."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from treebot._compat.retired.kalman import Gaussian, predict, update_one
from treebot.estimation.wall_filter import SQUARE, WallFix
from treebot.geometry import Floats, Point, Pose

_IDENTITY = np.eye(4)


def wall_fixes(
    pose: Pose, beams: Floats, distances: Floats, room: Sequence[Point], gate: float
) -> Iterator[WallFix]:
    """What each beam that reached a wall says of the position.

    Args:
        pose: where the robot is thought to be.
        beams: n×3, the x, y and direction of each beam in the robot's frame.
        room: two opposite corners. The walls run along x and y.
        gate: a distance further than this from what is expected came from something else.
    """
    for (x, y, direction), distance in zip(beams.tolist(), distances.tolist(), strict=True):
        heading = math.cos(pose.yaw + direction), math.sin(pose.yaw + direction)
        axis = int(abs(heading[1]) > abs(heading[0]))
        along = heading[axis]
        if abs(along) >= SQUARE:
            wall = (max if along > 0 else min)(room[0][axis], room[1][axis])
            expected = (wall - pose.to_world((x, y))[axis]) / along
            # Readings are clipped at zero. Keep the gate symmetric, or the mean would be biased.
            if abs(expected - distance) < min(gate, expected):
                yield WallFix(axis, pose[axis] + (expected - distance) * along)


class PositionFilter:
    """A Kalman filter of (x, y, vx, vy), at constant velocity with acceleration as its input.

    Args:
        noise: σ of a fix, in metres.
        spread: σ of `start`, in metres.
        process_noise: σ of the acceleration, in m/s².
    """

    def __init__(
        self, start: Point, noise: float = 0.1, spread: float = 0.02, process_noise: float = 1.0
    ) -> None:
        self.belief = Gaussian(np.array([*start, 0.0, 0.0]), np.diag([spread**2] * 2 + [0.0] * 2))
        self._noise, self._process_noise = noise, process_noise
        self._wheeled = 0.0, 0.0
        self._pending: list[tuple[int, float, float]] = []

    @property
    def position(self) -> Point:
        return Point(self.belief.mean.item(0), self.belief.mean.item(1))

    def predict(self, duration: float, acceleration: Sequence[float] | Floats) -> None:
        """Move on by `duration`. The velocity is the mean over that step, as encoders give it."""
        x, y, vx, vy = self.belief.mean.tolist()
        vx, vy = vx + acceleration[0] * duration, vy + acceleration[1] * duration
        mean = np.array([x + vx * duration, y + vy * duration, vx, vy])
        self.belief = predict(self.belief, *_motion(round(duration, 12), self._process_noise), mean)

    def roll(self, duration: float, distance: float, turn: float, course: float) -> None:
        """Predict from wheels that measured `distance` along `course`, and turned by `turn`.

        Their velocity also joins the next `correct`, trusted less the faster they roll or skid.
        """
        speed, before = distance / duration, self._wheeled
        self._wheeled = vx, vy = speed * math.cos(course), speed * math.sin(course)
        self.predict(duration, ((vx - before[0]) / duration, (vy - before[1]) / duration))
        slip = 0.01 + (0.1 * abs(distance) + 0.005 * abs(turn)) / duration
        self._pending = [(2, vx, slip), (3, vy, slip)]

    def correct(self, fixes: Sequence[WallFix]) -> None:
        measured, self._pending = self._pending, []
        for axis in (0, 1):
            if values := [fix.value for fix in fixes if fix.axis == axis]:
                count = len(values)
                measured.append((axis, sum(values) / count, self._noise / math.sqrt(count)))
        for row, value, spread in measured:
            innovation = value - self.belief.mean.item(row)
            self.belief = update_one(self.belief, innovation, _IDENTITY[row], spread**2)


@lru_cache(maxsize=16)
def _motion(duration: float, process_noise: float) -> tuple[Floats, Floats]:
    """The transition of one step, and the covariance that it adds."""
    transition = _IDENTITY.copy()
    transition[0, 2] = transition[1, 3] = duration
    control = transition[:, 2:] * duration
    return transition, control @ control.T * process_noise**2
