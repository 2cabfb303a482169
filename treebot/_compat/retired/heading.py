"""A heading from a gyro, whose bias is learnt whenever the robot stands still."""

from treebot.geometry import wrap

SETTLING = 0.25
"""Seconds for which the wheels must have stood before the body is taken to be still."""


class GyroHeading:
    """Starts at `yaw`, in radians."""

    def __init__(self, yaw: float) -> None:
        self.yaw = yaw
        self._last: tuple[float, float] | None = None
        self._standing = SETTLING
        self._rested = self._drift = 0.0

    @property
    def bias(self) -> float:
        """In rad/s: the mean rate over all the time at rest."""
        return self._drift / self._rested if self._rested else 0.0

    def update(self, time: float, angle: float, moving: bool) -> float:
        """The heading, given the gyro's summed `angle` at `time` and whether the wheels turn."""
        (then, before), self._last = self._last or (time, angle), (time, angle)
        duration, turn = time - then, angle - before
        self._standing = 0.0 if moving else self._standing + duration
        if self._standing > SETTLING:
            self._rested += duration
            self._drift += turn
        else:
            self.yaw = wrap(self.yaw + turn - self.bias * duration)
        return self.yaw
