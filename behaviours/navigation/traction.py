"""Telling a held wheel from a stall flag that will pass."""

from treebot.devices.base import Base

_HELD = 0.5  # seconds


def stalls(base: Base, elapsed: float) -> tuple[bool, bool]:
    """Each wheel's flag, once a leaf has driven for long enough that it is not the last leaf's."""
    left, right = base.read().stalled
    return left and elapsed > _HELD, right and elapsed > _HELD


class StallWatch:
    """For a leaf that brakes hard on its way, which can raise a flag for a moment."""

    def __init__(self, base: Base, now: float) -> None:
        self._base, self._rolling = base, now

    def stalled(self, now: float) -> bool:
        """Whether a wheel has been stalled for some time. Call it every tick."""
        if not any(self._base.read().stalled):
            self._rolling = now
        return now - self._rolling > _HELD
