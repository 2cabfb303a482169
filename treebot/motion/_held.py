"""Seeing by any range sensor and bumper that a robot stands while its wheels roll."""

from typing import Any

from treebot.devices import NoReading
from treebot.devices.base import Base
from treebot.devices.ranges import Ranges
from treebot.devices.switch import Switch, _is_on
from treebot.errors import DeviceError
from treebot.geometry import Pose
from treebot.motion.echo_slip import EchoSlipCheck
from treebot.motion.stall import StallWatch

_WINDOWS = 1.0, 4.0  # in body reaches: far echoes are too noisy to tell over the shorter
_LONGEST_REACH = 0.2  # metres: a large robot needs no longer a window
_PRESSED = 0.1  # metres that the wheels may roll forwards with the bumper pressed


class HeldCheck:
    """A `SlipCheck`. A sensor that is absent or silent gives no evidence, and stops nothing."""

    def __init__(self, ranges: Ranges | None, bumper: Switch | None, reach: float) -> None:
        self._bumper = bumper
        windows = [each * min(reach, _LONGEST_REACH) for each in _WINDOWS]
        self._echoes = {w: EchoSlipCheck(ranges, w, reach) for w in windows} if ranges else {}
        self._last: Pose | None = None
        self._pressed = 0.0
        self.rolled = 0.0
        """Metres that the wheels rolled, in the slip that was last found."""

    def slipping(self, odometry: Pose) -> bool:
        step, self._last = (self._last or odometry).to_local(odometry).x, odometry
        if step > 0 and _is_on(self._bumper):
            self._pressed += step
        else:
            self._pressed = max(self._pressed - abs(step), 0.0)
        if self._pressed > _PRESSED:
            self.rolled, self._pressed = self._pressed, 0.0
            return True
        try:
            found = [window for window, check in self._echoes.items() if check.slipping(odometry)]
        except (NoReading, DeviceError):
            return False
        self.rolled = max(found, default=self.rolled)
        return bool(found)


def watch_wheels(
    leaf: Any, base: Base, ranges: Ranges | None, bumper: Switch | None, *, both: bool = False
) -> StallWatch:
    """For stalls and spinning wheels. Under AllowContact, what is ahead may be being pushed."""
    node = leaf.parent
    while node is not None and getattr(node, "_collision_checked", None) is None:
        node = node.parent
    pushes = node is not None and not node._collision_checked
    slip = None if pushes else HeldCheck(ranges, bumper, leaf.profile.body.reach)
    return StallWatch(base, leaf.now, both=both, slip=slip)
