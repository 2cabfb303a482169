"""Odometry from two wheels' encoder counts, which may wrap round or start again."""

import logging
import math
from collections import deque

from treebot.backend import Link
from treebot.devices.base import BaseSpec, Odometry, Velocity
from treebot.errors import DeviceError
from treebot.geometry import ORIGIN

_logger = logging.getLogger("treebot")

_SPEED_WINDOW = 0.1
"""Seconds over which speed is measured, so that a count or a late stamp changes it little."""
_LONGEST_GUESS = 0.25
"""The most seconds for which wheels are taken to have kept their speed across a reset."""
_MAX_JUMPS = 3
"""In a row. A reset makes one jump and a garbled count two, so more is a fault."""


def unwrap(change: int, bits: int) -> int:
    """The shortest move that changes a counter of so many `bits` by `change`."""
    size = 1 << bits
    return (change + size // 2) % size - size // 2


class WheelOdometry:
    """Dead reckoning for the base of `link`, from the origin at the first counts.

    The counters have `bits` bits, signed or not, and rise as the robot goes forward.
    """

    def __init__(self, link: Link, ticks_per_turn: float, bits: int = 32) -> None:
        assert isinstance(link.spec, BaseSpec), f"{link.name} is no base"
        self._name, self._spec, self._bits = link.name, link.spec, bits
        self._tick = math.tau / ticks_per_turn
        limits = link.setup.robots[link.robot].limits
        self._top_rate = max(self.tick_rates(Velocity(limits.speed, limits.turn_rate)))
        self._counts = 0, 0
        self._totals: deque[tuple[float, float, float]] = deque()
        """The time and each wheel's travel in ticks, over the speed window."""
        self._rates = 0.0, 0.0
        self._last_interval, self._last_steps = 0.0, [0.0, 0.0]
        self._jumps = 0
        self.latest: Odometry | None = None

    def tick_rates(self, velocity: Velocity) -> tuple[float, float]:
        """The left and right wheels' ticks a second at `velocity`."""
        left, right = self._spec.wheel_speeds(velocity)
        return left / self._tick, right / self._tick

    def update(self, time: float, left: int, right: int) -> Odometry:
        """Take the counts at `time`. Raises DeviceError if they keep jumping."""
        totals, pose = self._totals, ORIGIN
        if self.latest is None:
            totals.append((time, 0.0, 0.0))
        else:
            steps = self._last_steps = self._steps(time - self.latest.time, (left, right))
            pose = self.latest.pose.moved(*self._motion(*steps))
            totals.append((time, totals[-1][1] + steps[0], totals[-1][2] + steps[1]))
            while time - totals[1][0] >= _SPEED_WINDOW:
                totals.popleft()
            span, *travel = (new - old for new, old in zip(totals[-1], totals[0], strict=True))
            if span >= _SPEED_WINDOW:
                self._rates = travel[0] / span, travel[1] / span
        self._counts = left, right
        self.latest = Odometry(time, pose, self._motion(*self._rates))
        return self.latest

    def _motion(self, left: float, right: float) -> Velocity:
        return self._spec.motion(left * self._tick, right * self._tick)

    def _steps(self, interval: float, counts: tuple[int, int]) -> list[float]:
        """Each wheel's ticks since the last counts; a guess, if no wheel could have made them."""
        steps = [unwrap(a - b, self._bits) for a, b in zip(counts, self._counts, strict=True)]
        # The last counts may have been stamped late, by as much as the interval before them.
        longest = max(interval + self._last_interval, _SPEED_WINDOW)
        self._last_interval = interval
        possible = (self._top_rate + max(map(abs, self._rates))) * longest + 1
        if max(map(abs, steps)) <= possible:
            self._jumps = 0
            return [*steps]
        self._jumps += 1
        jump = f"{self._name}: its encoders jumped from {self._counts} to {counts}"
        if self._jumps >= _MAX_JUMPS:
            raise DeviceError(
                f"{jump}, and keep jumping. Check the link, and that the ticks in a turn and "
                "`limits` in the profile are the robot's."
            )
        _logger.warning("%s, which is not counted as motion. Were they reset?", jump)
        return [rate * min(interval, _LONGEST_GUESS) for rate in self._rates]
