"""Signal strengths from true distances, with noise. Shelves and walls do not weaken them."""

import math

from treebot.devices.rfid import RfidSpec, Strengths
from treebot.estimation.rssi import SignalModel

from ..component import SimDriver


class SimRfid(SimDriver[Strengths, None]):
    spec: RfidSpec

    def attach(self) -> None:
        self._model = SignalModel(self.spec.frequency, self.spec.gain)

    def measure(self) -> Strengths:
        model, noise = self._model, self.faults.rfid.noise
        x, y, _ = self.physics.position(self.robot)
        antenna = x, y, self.spec.height
        rssi = {
            tag.name: model.rssi(distance) + noise * self.rng.standard_normal()
            for tag in self.link.setup.world.tags
            if (distance := math.dist(antenna, tag.at)) <= self.spec.max_range
        }
        return Strengths(self.physics.time, rssi)
