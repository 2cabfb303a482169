"""Position in a rectangular room, from the distances to its walls."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from treebot.estimation.kalman import Gaussian, predict, update
from treebot.geometry import Floats, Point, Pose

SQUARE = math.cos(math.radians(8))
"""A beam counts only while it is this square to a wall, or it might graze what stands near."""
_IDENTITY = np.eye(4)


class WallFix(NamedTuple):
    """One measurement, in metres, of x (`axis` 0) or y (`axis` 1)."""

    axis: int
    value: float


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
            # Noise cannot make a distance negative, so near a wall both tails are cut alike.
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
        self._wheeled = np.zeros(2)
        self._pending: list[tuple[int, float, float]] = []

    @property
    def position(self) -> Point:
        return Point(*self.belief.mean[:2].tolist())

    def predict(self, duration: float, acceleration: Sequence[float] | Floats) -> None:
        """Move on by `duration`. The velocity is the mean over that step, as encoders give it."""
        transition = _IDENTITY.copy()
        transition[0, 2] = transition[1, 3] = duration
        control = transition[:, 2:] * duration
        mean = transition @ self.belief.mean + control @ np.asarray(acceleration)
        noise = control @ control.T * self._process_noise**2
        self.belief = predict(self.belief, transition, noise, mean)

    def roll(self, duration: float, distance: float, turn: float, course: float) -> None:
        """Predict from wheels that measured `distance` along `course`, and turned by `turn`.

        Their velocity also joins the next `correct`, trusted less the faster they roll or skid.
        """
        velocity = np.array([math.cos(course), math.sin(course)]) * (distance / duration)
        self.predict(duration, (velocity - self._wheeled) / duration)
        self._wheeled, slip = velocity, 0.01 + (0.1 * abs(distance) + 0.005 * abs(turn)) / duration
        self._pending = [(2, velocity[0], slip), (3, velocity[1], slip)]

    def correct(self, fixes: Sequence[WallFix]) -> None:
        measured = self._pending + [(axis, value, self._noise) for axis, value in fixes]
        self._pending = []
        if measured:
            rows, values, spreads = map(np.array, zip(*measured, strict=True))
            innovation = values - self.belief.mean[rows]
            self.belief = update(self.belief, innovation, _IDENTITY[rows], np.diag(spreads**2))
