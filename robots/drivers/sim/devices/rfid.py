"""Signal strengths from true distances, with noise. Shelves and walls do not weaken them."""

import math

from treebot.devices.rfid import RfidReading, RfidSpec
from treebot.estimation.rssi import SignalModel

from ..component import SimDriver


class SimRfid(SimDriver[RfidReading, None]):
    spec: RfidSpec

    def attach(self) -> None:
        self._model = SignalModel(self.spec.frequency, self.spec.gain)

    def measure(self) -> RfidReading:
        model, noise = self._model, self.faults.rfid.noise
        x, y, _ = self.physics.position(self.robot)
        antenna = x, y, self.spec.height
        rssi = {
            tag.name: model.rssi(distance) + noise * self.rng.standard_normal()
            for tag in self.link.setup.world.tags
            if (distance := math.dist(antenna, tag.at)) <= self.spec.max_range
        }
        return RfidReading(self.physics.time, rssi)
