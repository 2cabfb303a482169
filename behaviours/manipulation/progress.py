"""Noticing that a driven thing has stopped moving."""

import math


class Standstill:
    """Times how long a position has stayed within `tolerance` of one place."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._place, self._since = tolerance, math.inf, 0.0

    def lasted(self, position: float, time: float) -> float:
        """In seconds, given the newest reading."""
        if abs(position - self._place) > self._tolerance:
            self._place, self._since = position, time
        return time - self._since
