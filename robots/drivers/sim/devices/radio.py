"""Radios that share the air, in which packets are lost, doubled and delayed."""

from __future__ import annotations

from collections import deque

from treebot.devices.radio import RadioSpec, Reception

from ..component import SimDriver
from ..physics import Physics

BUFFER = 256
"""How many unread packets a radio keeps."""


class Air:
    def __init__(self, physics: Physics) -> None:
        self.radios: list[SimRadio] = []


class SimRadio(SimDriver[Reception, str]):
    """An outage silences it both ways."""

    spec: RadioSpec

    def attach(self) -> None:
        self._air: Air = self.shared(Air)
        self._air.radios.append(self)
        self._incoming: deque[tuple[float, str]] = deque(maxlen=BUFFER)

    def write(self, command: str) -> None:
        if not self.suffers("silent"):
            for radio in self._air.radios:
                if radio is not self and radio.spec.channel == self.spec.channel:
                    radio._catch(command)

    def _catch(self, packet: str) -> None:
        faults, rng = self.faults.radio, self.rng
        if rng.random() >= faults.lost and not self.suffers("silent"):
            for _ in range(1 + (rng.random() < faults.doubled)):
                self._incoming.append((self.physics.time + rng.uniform(0, faults.delay), packet))

    def read(self) -> Reception:
        now = self.physics.time
        if not self._incoming:
            return Reception(now, ())
        arrived = sorted(item for item in self._incoming if item[0] < now)
        for item in arrived:
            self._incoming.remove(item)
        return Reception(now, tuple(packet for _, packet in arrived))
