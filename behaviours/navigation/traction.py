"""Telling a held wheel from one that is only braking hard."""

from treebot.devices.base import Base

_HELD = 0.5  # seconds


class StallWatch:
    def __init__(self, base: Base, now: float) -> None:
        self._base, self._rolling = base, now

    def stalled(self, now: float) -> bool:
        """Whether a wheel has been stalled for some time. Call it every tick."""
        if not any(self._base.read().stalled):
            self._rolling = now
        return now - self._rolling > _HELD
