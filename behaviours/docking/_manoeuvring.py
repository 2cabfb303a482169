"""The base of the leaves that make one of the docking manoeuvres."""

from treebot import Leaf, Status, device
from treebot.devices.base import Base
from treebot.devices.battery import BatteryState
from treebot.geometry import Pose
from treebot.motion.stall import StallWatch
from treebot.navigation._stack import navigation_of

from ..motion._reckoning import pose_at
from ._manoeuvres import GaveUp, Manoeuvres, Moves, Senses

_STALLED = 5.0
"""Seconds for which a wheel may be held before it gives up."""
_BLOCKED = 20.0
"""Seconds for which the collision check may hold it, as for someone who is passing."""


class _Manoeuvring(Leaf):
    """Reads the senses, and takes one step of `_moves`, in each tick."""

    _collision_checked = True
    base: Base | None = device()

    def initialise(self) -> None:
        assert self.base
        self._collision_checked, self._free_at = True, self.now
        self._a_wheel = StallWatch(self.base, self.now)
        self._both_wheels = StallWatch(self.base, self.now, both=True)
        self._manoeuvres = Manoeuvres(self.profile, self.period)
        self._steps = self._moves(self._manoeuvres)

    def update(self) -> Status:
        assert self.base
        navigation, manoeuvres = navigation_of(self.base), self._manoeuvres
        if not self._a_wheel.stalled(self.now):
            self._free_at = self.now
        if self.now - self._free_at > _STALLED:
            return self.fail(f"{self._a_wheel.words} while {manoeuvres.doing}")
        if held := navigation.held(_BLOCKED, self.elapsed):
            return self.fail(f"{held}, while {manoeuvres.doing}")
        bumper = getattr(self, "bumper", None)
        manoeuvres.senses = Senses(
            self.now,
            pose_at(self, self.base, None),
            navigation.dynamics,
            self._battery(),
            self._both_wheels.stalled(self.now),
            bumper is not None and bumper.read().on,
            *self._sighting(),
        )
        try:
            wanted = next(self._steps, None)
        except GaveUp as reason:
            return self._give_up(reason)
        if wanted is None:
            return self.succeed(manoeuvres.doing)
        self._collision_checked = manoeuvres.guarded
        self.base.drive(*wanted)
        stopped = navigation.is_limiting and navigation.stopped
        return self.running("held by an obstacle" if stopped else manoeuvres.doing)

    def _give_up(self, reason: GaveUp) -> Status:
        return self.fail(str(reason))

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        """What it does. `manoeuvres.doing` is left as its last word."""
        raise NotImplementedError

    def _sighting(self) -> tuple[Pose | None, bool]:
        """Where the dock is, and whether it is in view."""
        return None, False

    def _battery(self) -> BatteryState | None:
        return None
