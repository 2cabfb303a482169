import math

import numpy as np

from treebot.devices.ranges import Scan
from treebot.testing.fake import Fake


class FakeRanges(Fake[Scan, None]):
    """Sees nothing until it is told to."""

    _seen: Scan | None = None

    def read(self) -> Scan | None:
        self._applies_range_limits = self._given is self._seen  # `see` is taken at its word
        return super().read()

    def see(self, distance: float, bearing: float = 0.0) -> None:
        """Add an echo to the beam that points nearest to `bearing`."""
        scan = self._given or self.measure()
        distances = scan.distances.copy()
        distances[np.cos(scan.beams[:, 2] - bearing).argmax()] = distance
        self._seen = Scan(scan.time, distances, scan.beams)
        self.give(self._seen)

    def clear(self) -> None:
        self.give(None)

    def measure(self) -> Scan:
        beams = self.spec.layout()
        return Scan(self.bench.now, np.full(len(beams), math.inf), beams)
