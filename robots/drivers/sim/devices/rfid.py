"""Signal strengths from true distances, with their faults. Shelves and walls do not weaken them."""

import math

import numpy as np

from treebot.devices.rfid import RfidReading, RfidSpec
from treebot.estimation.rssi import SignalModel
from treebot.runtime._randomness import stream

from ..component import SimDriver

WAVES, SHORTEST, LONGEST = 32, 0.35, 3.0
"""Multipath is the sum of so many plane waves, with wavelengths between these, in metres."""


class _Multipath:
    """For each tag, an error in dB that depends only on where the reader is."""

    def __init__(self, sigma: float, seed: int, tags: list[str]) -> None:
        draws = [stream(seed, "multipath", tag).random((3, WAVES)) for tag in tags]
        lengths, turns, phases = np.array(draws).reshape(-1, 3, WAVES).transpose(1, 0, 2)
        numbers = math.tau / (SHORTEST * (LONGEST / SHORTEST) ** lengths)
        self._x, self._y = numbers * np.cos(math.tau * turns), numbers * np.sin(math.tau * turns)
        self._phases, self._amplitude = math.tau * phases, sigma * math.sqrt(2 / WAVES)

    def at(self, x: float, y: float) -> list[float]:
        waves = np.cos(self._x * x + self._y * y + self._phases)
        errors: list[float] = (self._amplitude * waves.sum(axis=1)).tolist()
        return errors


class SimRfid(SimDriver[RfidReading, None]):
    spec: RfidSpec

    def attach(self) -> None:
        self._model = SignalModel(self.spec.frequency, self.spec.gain)
        self._gain_error, setup = self.draws.error("gain_error"), self.link.setup
        sigma, names = self.faults.rfid.multipath, [tag.name for tag in setup.world.tags]
        self._multipath = _Multipath(sigma, setup.seed, names) if sigma else None

    def measure(self) -> RfidReading:
        model, noise = self._model, self.faults.rfid.noise
        x, y, _ = self.physics.position(self.robot)
        antenna = x, y, self.spec.height
        tags = self.link.setup.world.tags
        errors = self._multipath.at(x, y) if self._multipath else [0.0] * len(tags)
        rssi = {
            tag.name: model.rssi(distance)
            + self._gain_error
            + error
            + noise * self.rng.standard_normal()
            for tag, error in zip(tags, errors, strict=True)
            if (distance := math.dist(antenna, tag.at)) <= self.spec.max_range
        }
        return RfidReading(self.physics.time, rssi)
