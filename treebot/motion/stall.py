"""The one way that a leaf notices that the base is driven, and does not move."""

from typing import Protocol

from treebot.devices.base import Base
from treebot.devices.pose import PoseSensor
from treebot.geometry import Pose

_HELD = 0.5  # seconds


class SlipCheck(Protocol):
    """Holds odometry against another sensor, since wheels that spin raise no stall flag."""

    def slipping(self, odometry: Pose) -> bool:
        """Whether the wheels have lately rolled on while the robot stood. Call it every tick."""


class StallWatch:
    """A stall flag counts once it has lasted: hard braking can raise one for a moment.

    Args:
        both: whether one held wheel is no stall.
        slip: with one, wheels that spin are a stall too.
    """

    def __init__(
        self, base: Base, now: float, *, both: bool = False, slip: SlipCheck | None = None
    ) -> None:
        self._base, self._rolling, self._both, self._slip = base, now, both, slip
        self.spinning = False
        """Whether the stall that was just found is one of wheels that spin."""

    def stalled(self, now: float) -> bool:
        """Whether the base has been stalled for some time. Call it every tick."""
        odometry = self._base.read()
        if not (all(odometry.stalled) if self._both else any(odometry.stalled)):
            self._rolling = now
        held = now - self._rolling > _HELD
        self.spinning = not held and self._slip is not None and self._slip.slipping(odometry.pose)
        return held or self.spinning

    @property
    def words(self) -> str:
        """The stall, for a leaf's feedback."""
        if self.spinning:
            return "held, with its wheels spinning,"
        return "commanded, but not moving," if self._base.read().unresponsive else "stalled"


class PoseSlipCheck:
    """The wheels slip if the pose moved under a third as far as their last `distance` metres."""

    def __init__(self, sensor: PoseSensor, distance: float) -> None:
        self._sensor, self._distance = sensor, distance
        self._from: tuple[Pose, Pose] | None = None

    def slipping(self, odometry: Pose) -> bool:
        pose = self._sensor.read().pose
        rolled_from, moved_from = self._from = self._from or (odometry, pose)
        if rolled_from.distance_to(odometry) < self._distance:
            return False
        self._from = odometry, pose
        return moved_from.distance_to(pose) < self._distance / 3
