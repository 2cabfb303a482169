"""A pose in a rectangular room, from wheels, a gyro and single beams that reach its walls.

A square beam measures the position. A slanting one, and drifting sideways along a wall, measure
the heading, and so the gyro's scale. Where the beams really sit on the robot is estimated too.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treebot.devices.ranges import Scan
from treebot.estimation.pose_filter import OWN, STAMP_ERROR, YAW, PoseFilter
from treebot.estimation.range_noise import RangeNoise
from treebot.estimation.reckoning import Step
from treebot.geometry import Floats, Point, Pose

START_SPREAD, START_YAW_SPREAD = 0.03, math.radians(2)
MOUNT_SPREAD, MOUNT_YAW_SPREAD = 0.007, math.radians(0.7)
SQUARE = math.cos(math.radians(8))
"""A beam that is this square to a wall measures x or y alone."""
SLANT = math.cos(math.radians(50))
"""A beam that meets a wall more obliquely than this is left out."""
THROUGH, IN_A_ROW = 4.0, 4
"""So many readings of one beam, each so many σ beyond its wall, show that the pose is wrong."""
_SHORT = 2.5
"""σ by which a slanting beam may fall short of its wall, and still be used."""
_DIRECTIONS = 12
"""It takes a scanner's beam in each of so many directions, four of them square to the walls."""
_BESIDE = math.radians(5)
"""The beams this far to each side show which way a surface faces."""
_SWEEP_ERROR = 0.05
"""σ, in seconds, of when a scanner took one beam: a sweep lasts up to 0.2 s."""
_WHEEL_DRIFT = 0.08
"""σ, in radians, that a metre of driving adds to a heading that comes from the wheels."""


class WallFix(NamedTuple):
    """One measurement, in metres, of x (`axis` 0) or y (`axis` 1)."""

    axis: int
    value: float


class WallFilter(PoseFilter):
    """Starts near `start`.

    Args:
        room: two opposite corners. The walls run along x and y.
        noise: a first guess at σ of a distance.
        gate: a distance further than this from what is expected came from something else.
        gyro: whether turns are measured by a gyro, or else by the wheels.
    """

    def __init__(
        self, start: Pose, room: Sequence[Point], noise: float, gate: float, *, gyro: bool = True
    ) -> None:
        mount = MOUNT_SPREAD, MOUNT_SPREAD, MOUNT_YAW_SPREAD
        super().__init__(start, START_SPREAD, START_YAW_SPREAD, mount)
        self._walls = [sorted(corner[axis] for corner in room) for axis in (0, 1)]
        self._noise, self._gate = RangeNoise(noise), gate
        self._beyond: dict[int, int] = {}
        self._timing = STAMP_ERROR
        self._drift = 0.0 if gyro else _WHEEL_DRIFT

    @property
    def doubted(self) -> bool:
        """Whether a beam's last reading reached through a wall."""
        return any(self._beyond.values())

    @property
    def contradicted(self) -> bool:
        """Whether a beam keeps reaching through a wall. Nothing in the room can cause that."""
        return any(count >= IN_A_ROW for count in self._beyond.values())

    def move(self, step: Step) -> None:
        super().move(step)
        self.covariance[YAW, YAW] += self._drift**2 * (abs(step.distance) + abs(step.turn) / 4)

    def see(self, scan: Scan) -> list[WallFix]:
        """Correct by a scan taken at the present pose. Returns what its square beams said."""
        fixes, scanner = [], len(scan.beams) > 2 * _DIRECTIONS
        self._timing = _SWEEP_ERROR if scanner else STAMP_ERROR
        chosen = self._chosen(scan.beams) if scanner else {n: n for n in range(len(scan.beams))}
        for index, beam in chosen.items():
            distance = scan.distances.item(beam)
            axes = self._facing(scan, beam) if scanner else (0, 1)
            if math.isfinite(distance) and (
                fix := self._see(index, scan.beams[beam].tolist(), distance, axes)
            ):
                fixes.append(fix)
        return fixes

    def _facing(self, scan: Scan, beam: int) -> tuple[int, ...]:
        """The axis that the surface at a scanner's beam faces along, if its neighbours show one.

        The side of a thing that stands near a wall is about as far off, but faces the other way.
        """
        ways = scan.beams[:, 2]
        ends = [int(np.cos(ways - ways[beam] - side).argmax()) for side in (-_BESIDE, _BESIDE)]
        if not np.isfinite(distances := scan.distances[ends]).all():
            return ()
        first, last = distances * np.exp(1j * (ways[ends] + self.mean[YAW]))
        return (int(abs((last - first).real) > abs((last - first).imag)),)

    def _chosen(self, beams: Floats) -> dict[int, int]:
        """A scanner's beam for each of the directions in the room that it covers."""
        ways = np.arange(_DIRECTIONS)[:, None] * math.tau / _DIRECTIONS - self.mean[YAW]
        likeness = np.cos(beams[:, 2] - ways)
        best = enumerate(likeness.argmax(axis=1).tolist())
        self._beyond = {way: n for way, n in self._beyond.items() if likeness[way].max() > SQUARE}
        return {way: beam for way, beam in best if likeness[way, beam] > SQUARE}

    def _see(
        self, index: int, beam: list[float], distance: float, axes: tuple[int, ...]
    ) -> WallFix | None:
        state = self.mean.tolist()
        cos, sin = math.cos(state[YAW]), math.sin(state[YAW])
        ahead, left = beam[0] + state[OWN], beam[1] + state[OWN + 1]
        arm = cos * ahead - sin * left, sin * ahead + cos * left
        angle = state[YAW] + beam[2] + state[OWN + 2]
        way = math.cos(angle), math.sin(angle)
        expected, axis = min(
            ((self._walls[axis][way[axis] > 0] - state[axis] - arm[axis]) / way[axis], axis)
            for axis in (0, 1)
            if way[axis]
        )
        along, error = way[axis], distance - expected
        if abs(along) < SLANT or axis not in axes:
            return None
        sign = 1 if axis else -1  # a turn moves x by minus y, and y by x
        by_aim = -sign * expected * way[1 - axis] / along
        by_yaw = by_aim - sign * arm[1 - axis] / along
        row = np.zeros(len(state))
        row[axis], row[YAW] = -1 / along, by_yaw
        row[OWN:] = -(cos, sin)[axis] / along, -(-sin, cos)[axis] / along, by_aim
        mistimed = (abs(by_yaw * self.turn_rate) + abs(self.speed)) * self._timing
        noise = self._noise.variance(expected)
        # Readings are clipped at zero. Keep the gate symmetric, or the mean would be biased.
        used = abs(error) < min(max(self._gate, 2 * math.sqrt(noise)), expected)
        # A slanting beam that falls short may have met the side of something beside the wall.
        gate = _SHORT if error < 0 and abs(along) < SQUARE else math.inf
        surprise = self.correct(error, row, noise + mistimed**2, gate if used else 0.0)
        self._beyond[index] = self._beyond.get(index, 0) + 1 if surprise > THROUGH else 0
        if not used or abs(along) < SQUARE:
            return None
        self._noise.learn(expected, error)
        return WallFix(axis, state[axis] - error * along)
