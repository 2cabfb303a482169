"""Questions that are answered in the tick in which they are asked."""

from typing import Literal

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.base import Base
from treebot.devices.ranges import Ranges
from treebot.devices.switch import Switch
from treebot.geometry import FRONT, Sector
from treebot.tree.leaf import INSTANT


class ObstacleAhead(Leaf):
    """SUCCESS while something is closer than `within` to a sensor that faces forward."""

    returns = INSTANT
    ranges: Ranges = device()
    within: float = port_in("clearance to keep", unit="m", default=0.4, gt=0)
    half_width: float = port_in("of the sector", unit="rad", default=FRONT.half_width, ge=0)
    bearing: float = port_out("direction of the nearest return", unit="rad", always=True)

    def update(self) -> Status:
        nearest = self.ranges.read().nearest(Sector(0.0, self.half_width))
        self.bearing = nearest.bearing
        if nearest.distance < self.within:
            return self.succeed(f"something is {nearest.distance:.2f} m ahead")
        return self.fail("the way is clear")


class Stalled(Leaf):
    """SUCCESS while wheels are driven but held still."""

    returns = INSTANT
    base: Base = device(commands=False)
    wheels: Literal["either", "both"] = port_in("which must be held", default="either")

    def update(self) -> Status:
        stalled = self.base.read().stalled
        if all(stalled) if self.wheels == "both" else any(stalled):
            return self.succeed("stalled")
        return self.fail("the wheels turn")


class SwitchOn(Leaf):
    """SUCCESS while a switch, such as a bumper or a lifted sensor, is on."""

    returns = INSTANT
    switch: Switch = device()

    def update(self) -> Status:
        if self.switch.read().on:
            return self.succeed(f"{self.switch.name} is on")
        return self.fail(f"{self.switch.name} is off")
