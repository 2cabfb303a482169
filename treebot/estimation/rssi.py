"""Signal strength and distance, for a signal that goes to a tag and back."""

import math
from typing import NamedTuple

LIGHT_SPEED = 299_792_458.0


class SignalModel(NamedTuple):
    """distance = gain · wavelength / (4π · 10^(RSSI / 40))"""

    frequency: float
    gain: float

    @property
    def reference(self) -> float:
        """The distance, in metres, at which the strength is 0 dB."""
        return self.gain * LIGHT_SPEED / self.frequency / (4 * math.pi)

    def rssi(self, distance: float) -> float:
        return 40 * math.log10(self.reference / max(distance, self.reference))

    def distance(self, rssi: float) -> float:
        return self.reference / math.pow(10, rssi / 40)
