"""Driving along a line, or at something in the picture."""

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.geometry import Point, Pose, clamp

from ._reckoning import pose_at
from .steering import pursue


class FollowLine(Leaf):
    """Steers onto a line of the odometry frame, which may move, and along it. Always RUNNING."""

    returns = frozenset({Status.RUNNING})
    base: Base = device()
    line: Pose = port_in("a point on it, and its direction")
    speed: float = port_in("the most", unit="m/s", gt=0)
    rate: float = port_in("the most", unit="rad/s", gt=0)
    lookahead: float = port_in("how far along it to aim", unit="m", default=0.25, gt=0)

    def update(self) -> Status:
        here = self.line.relative(pose_at(self, self.base, None))
        target = here.to_local((here.x + self.lookahead, 0.0))
        self.base.drive(*pursue(target, self.speed, self.rate))
        return self.running(f"{here.y * 100:.0f} cm to its left")


class SteerToPixel(Leaf):
    """Drives on, turning each tick by `gain` for each pixel off the middle. Always RUNNING."""

    returns = frozenset({Status.RUNNING})
    base: Base = device()
    pixel: Point = port_in("what to steer at")
    middle: float = port_in("the column that is straight ahead", default=160.0)
    gain: float = port_in("heading change a tick, for each pixel", unit="rad", gt=0)
    speed: float = port_in("forward", unit="m/s")
    rate: float = port_in("the most", unit="rad/s", gt=0)

    def update(self) -> Status:
        turn = self.gain * (self.middle - self.pixel.x)
        self.base.drive(self.speed, clamp(turn / self.period, self.rate))
        return Status.RUNNING


class SlowToStop(Leaf):
    """Goes straight on, slowing evenly to rest over `duration`, then SUCCESS."""

    returns = frozenset({Status.RUNNING, Status.SUCCESS})
    base: Base = device()
    duration: float = port_in("how long", unit="s", gt=0)

    def initialise(self) -> None:
        self._speed = self.base.read().velocity.speed

    def update(self) -> Status:
        if self.elapsed >= self.duration - 1e-9:
            return Status.SUCCESS
        self.base.drive(self._speed * (1 - self.elapsed / self.duration))
        return Status.RUNNING
