"""Telling near from far with a noisy beam, by averaging as many readings as it takes."""

import math
from statistics import fmean

from treebot.devices.ranges import Ranges
from treebot.geometry import Pose, clamp

FEWEST, MOST = 5, 40
"""How many readings a verdict takes."""
CERTAINTY = 4.0
"""Standard errors by which the mean must clear the threshold."""
TIMEOUT = 10.0
"""Seconds after which a beam that gives too few readings is given up."""


class BeamTest:
    """Whether one beam, of a robot that stands still, ends `within` metres of its centre."""

    def __init__(self, ranges: Ranges, beam: int, within: float) -> None:
        self._ranges, self._beam, self._time = ranges, beam, -math.inf
        mount = Pose(*ranges.read().beams[beam].tolist())
        self.bearing = mount.yaw
        self._threshold = within + mount.to_local((0, 0)).x
        self._margins: list[float] = []
        self._verdict: bool | None = None

    def blocked(self) -> bool | None:
        """The verdict, or None until there is one. Call it every tick."""
        scan, margins = self._ranges.read(), self._margins
        distance = float(scan.distances[self._beam])
        if self._verdict is None and scan.time > self._time and not math.isnan(distance):
            self._time = scan.time
            margins.append(clamp(distance - self._threshold, 0.5))
            mean, count = fmean(margins), len(margins)
            spread = math.sqrt(sum((each - mean) ** 2 for each in margins) / max(count - 1, 1))
            if count >= MOST or (count >= FEWEST and abs(mean) > CERTAINTY * spread / count**0.5):
                self._verdict = mean < 0
        return self._verdict
