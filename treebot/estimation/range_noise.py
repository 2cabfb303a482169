"""Learning how noisy a range sensor is, from how far its readings are from what was expected."""

import math

FINEST = 0.01
"""The least σ, in metres, that is believed."""
BANDS, MEMORY = 6, 100
"""Noise grows with range, so each metre has its own figure, from about so many readings."""


class RangeNoise:
    """Starts from σ = `noise` metres."""

    def __init__(self, noise: float) -> None:
        self._variances, self._counts = [noise**2] * BANDS, [2] * BANDS

    def variance(self, distance: float) -> float:
        return max(self._variances[_band(distance)], FINEST**2)

    def learn(self, distance: float, error: float) -> None:
        """An error counts as 3σ at most, so that a stray echo does little."""
        band = _band(distance)
        self._counts[band] = count = min(self._counts[band] + 1, MEMORY)
        square = min(error**2, 9 * self.variance(distance))
        self._variances[band] += (square - self._variances[band]) / count


def _band(distance: float) -> int:
    return max(0, min(math.floor(distance), BANDS - 1))
