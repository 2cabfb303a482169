"""Telling a held wheel from a stall flag that will pass."""

from treebot.devices.base import Base

_HELD = 0.5  # seconds


class StallWatch:
    """Hard braking, or the leaf before, can raise a flag for a moment.

    Args:
        both: whether one held wheel is no stall.
    """

    def __init__(self, base: Base, now: float, *, both: bool = False) -> None:
        self._base, self._rolling, self._both = base, now, both

    def stalled(self, now: float) -> bool:
        """Whether the base has been stalled for some time. Call it every tick."""
        flags = self._base.read().stalled
        if not (all(flags) if self._both else any(flags)):
            self._rolling = now
        return now - self._rolling > _HELD

    @property
    def words(self) -> str:
        """The stall, for a leaf's feedback."""
        return "commanded, but not moving," if self._base.read().unresponsive else "stalled"
