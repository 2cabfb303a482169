"""When each tick is due, and how late it was."""

import math
import time
from collections import Counter

from treebot.backend import Backend


class Pacer:
    """Keeps ticks on a fixed grid of times, so that lateness never adds up to drift."""

    def __init__(self, backend: Backend, period: float, realtime: bool) -> None:
        self.overruns = 0
        """How many ticks began a whole period late, or more."""
        self._backend, self._period = backend, period
        self._slowed = realtime and backend.lockstep
        self._lateness: Counter[int] = Counter()  # by tenth of a millisecond, so it stays small
        self.restart()

    def restart(self) -> None:
        """Begin the grid now, as after a pause."""
        self._origin, self._wall_origin, self._slot = self._backend.now(), time.monotonic(), 0

    def _remaining(self) -> float:
        """Seconds on the run's clock until the next tick is due."""
        return max(0.0, self._origin + (self._slot + 1) * self._period - self._backend.now())

    def wait(self) -> None:
        """Let the world run until the next tick is due."""
        self._slot += 1
        offset = self._slot * self._period
        self._backend.advance(self._origin + offset)
        if self._slowed:
            time.sleep(max(0.0, self._wall_origin + offset - time.monotonic()))
            late = time.monotonic() - self._wall_origin - offset
        elif self._backend.lockstep:
            return
        else:
            late = self._backend.now() - self._origin - offset
        self._lateness[max(0, math.ceil(late * 1e4))] += 1
        if late >= self._period:
            self.overruns += 1
            if not self._slowed:
                self._slot += int(late / self._period)  # skip the missed ticks; never bunch them

    def lateness(self, share: float = 0.99) -> float | None:
        """The seconds within which `share` of ticks began; None if the run was not in real time."""
        remaining = share * self._lateness.total()
        for tenths, count in sorted(self._lateness.items()):
            if (remaining := remaining - count) <= 0:
                return tenths / 1e4
        return None
