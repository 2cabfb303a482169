"""Checking the way ahead with a noisy beam."""

import math

from treebot import Leaf, Status, device, port_in
from treebot.devices.ranges import Ranges
from treebot.errors import InputError
from treebot.estimation.beam_test import TIMEOUT, BeamTest


class WayClear(Leaf):
    """Measures straight ahead, at rest. SUCCESS if nothing is within `distance`; else FAILURE.

    Unlike ObstacleAhead it takes several ticks, so that noise cannot fool it.

    Evidence: several ranges from the beam that points ahead. It says nothing of what is beside it.
    """

    ranges: Ranges = device(prefer="distance")
    distance: float = port_in("from the robot's centre", unit="m", gt=0)

    def setup(self, **kwargs: object) -> None:
        if min(abs(self.ranges.spec.layout()[:, 2])) > math.radians(10.5):
            cause = f"{self.ranges.name} has no beam that points ahead"
            raise InputError.at(None, cause, "Name another device with `ranges:`.")

    def initialise(self) -> None:
        ahead = int(abs(self.ranges.read().beams[:, 2]).argmin())
        self._test = BeamTest(self.ranges, ahead, self.distance)

    def update(self) -> Status:
        blocked = self._test.blocked()
        if blocked is None:
            late = self.elapsed > TIMEOUT
            return self.fail(f"{self.ranges.name} gives no distances") if late else self.running()
        if blocked:
            return self.fail(f"something is in the way, within {self.distance:.2f} m")
        return self.succeed()
