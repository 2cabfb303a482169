"""What the echoes at the two ends of a straight drive say of it."""

import math
from collections import deque

import numpy as np

from treebot.devices.ranges import Scan
from treebot.estimation.wall_ahead import wall_bearing
from treebot.geometry import Floats
from treebot.motion.echo_slip import median_ranges

_AHEAD = math.radians(20)
_SCANS = 8  # at each end of a drive, to measure it by


class EchoEnds:
    """Keeps the first few scans and the latest few."""

    def __init__(self) -> None:
        self._first: list[Floats] = []
        self._latest: deque[Scan] = deque(maxlen=_SCANS)

    def add(self, scan: Scan, driven: float) -> None:
        """Take in a scan, and the metres that had been driven when it was taken."""
        if not self._latest or scan.time > self._latest[-1].time:
            self._latest.append(scan)
            if len(self._first) < _SCANS:
                self._first.append(scan.distances + driven)

    def twist(self, cone: float) -> float | None:
        """How far the robot has been turned to the left; None unless a flat wall is ahead."""
        if not self._latest:
            return None
        first, last = (wall_bearing(end, self._latest[-1].beams, cone) for end in self._ends())
        return None if first is None or last is None else first - last

    def closed(self) -> float:
        """How much nearer the echoes ahead have come; infinite if there are none."""
        (first, last), ways = self._ends(), self._latest[-1].beams[:, 2]
        heard = (np.abs(ways) <= _AHEAD) & np.isfinite(first) & np.isfinite(last)
        return float(np.median(first[heard] - last[heard])) if heard.any() else math.inf

    def _ends(self) -> tuple[Floats, Floats]:
        """Each beam's distance when the drive began, and now."""
        return median_ranges(self._first), median_ranges([each.distances for each in self._latest])
