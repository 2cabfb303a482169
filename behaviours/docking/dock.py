"""Docking and undocking. Each leaf names the end state, and leaves the means to the robot."""

from collections.abc import Collection
from typing import ClassVar

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import STOP, Base
from treebot.devices.battery import Battery, BatteryState
from treebot.devices.dock import Docker, DockGoal
from treebot.devices.gyro import Gyro
from treebot.devices.ranges import Ranges
from treebot.devices.switch import Switch
from treebot.geometry import Pose
from treebot.tree.leaf import INSTANT

from ._by_marker import _SeesMarker
from ._manoeuvres import CONFIRM, GaveUp, Manoeuvres, Moves, NotCharging, Way
from ._manoeuvring import _Manoeuvring

_CONFIRMATION = 2.0
"""Seconds for which the robot's flag may lag the end of its action."""
_LINE_UPS = 3


class _Docking(_Manoeuvring):
    _by_gyro = True
    _docked: ClassVar[bool]
    _kinds_without_dock: ClassVar[tuple[str, ...]]
    dock: Docker | None = device()
    base: Base | None = device()
    battery: Battery | None = device()
    gyro: Gyro | None = device()
    timeout: float = port_in("the longest that it may take", unit="s", default=90.0, gt=0)

    @classmethod
    def lacks(cls, kinds: Collection[str]) -> str | None:
        """What it needs that a robot with devices of these kinds does not have."""
        missing = [kind for kind in cls._kinds_without_dock if kind not in kinds]
        if missing and "dock" not in kinds:
            return f"a dock device, or else a {' and a '.join(missing)}"
        return None

    def initialise(self) -> None:
        if self.dock is None:
            super().initialise()
            return
        already = self.dock.read().docked == self._docked
        self._dock_goal = None if already else self.dock.new_goal(self._docked)
        self._active_at = self.now

    def update(self) -> Status:
        word = "docked" if self._docked else "undocked"
        if self.dock and self._dock_goal is None:
            return self.succeed(f"already {word}")
        if self.elapsed >= self.timeout:
            doing = "" if self.dock else f", while {self.feedback_message}"
            return self.fail(f"not {word} after {self.timeout:g} s{doing}")
        if self.dock and self._dock_goal:
            return self._by_own_action(self.dock, self._dock_goal, word)
        if self.battery and self.battery.read().charging is None:
            return self.fail(f"{self.battery.name} does not tell whether it is charging")
        if self.gyro:
            self.gyro.read()
        return super().update()

    def _by_own_action(self, dock: Docker, goal: DockGoal, word: str) -> Status:
        state = dock.pursue(goal)
        if state.state == "failed":
            hint = ". Is the dock near, and in its view?" if self._docked else ""
            return self.fail((state.reason or f"{dock.name} gave up") + hint)
        if state.state != "done":
            self._active_at = self.now
        elif state.docked == self._docked:
            return self.succeed(word)
        elif self.now - self._active_at > _CONFIRMATION:
            return self.fail(f"the action ended, but the robot says that it is not {word}")
        return self.running("docking" if self._docked else "undocking")

    def _battery(self) -> BatteryState | None:
        return self.battery.read() if self.battery else None


class Dock(_SeesMarker, _Docking):
    """Drives on to a charger that is near. FAILURE, with the reason, if it gives up or times out.

    A robot with a `dock` device uses its own action, which a halt cancels. Any other makes the
    moves of lib/dock_by_marker.yaml in one leaf; use that subtree to watch or change them.

    Evidence: the `dock` device says that it is docked; or else a battery reading, taken at rest,
    says that it charges.
    """

    _docked = True
    _kinds_without_dock = ("base", "battery", "camera")
    base: Base | None = device()
    bumper: Switch | None = device(senses="bump")
    ranges: Ranges | None = device(prefer="lidar")
    attempts: int = port_in("how often to drive on, if it does not charge", default=3, ge=1)

    def initialise(self) -> None:
        if self.dock is None:
            _SeesMarker.initialise(self)
        _Docking.initialise(self)
        self._looking, self._retries = False, 0

    def _sighting(self) -> tuple[Pose | None, bool]:
        return super()._sighting() if self._looking else (None, False)

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        if (yield from manoeuvres.charges(0.0, 0.0)):
            manoeuvres.doing = "already docked"
            return
        self._looking = True
        for attempt in range(self.attempts):
            if attempt:
                self._retries = attempt
                yield from manoeuvres.back_off()
                yield from manoeuvres.line_up()
            yield from manoeuvres.find()
            for _ in range(_LINE_UPS):
                if (yield from manoeuvres.line_up()):
                    yield from manoeuvres.find()
            yield from manoeuvres.approach(Way())
            if (yield from manoeuvres.charges()):
                manoeuvres.doing = "docked, and charging"
                return
        tries = f"{self.attempts} attempts" if self.attempts > 1 else "one attempt"
        raise NotCharging(f"at the marker, but not charging after {tries}. Is the charger on?")


class Undock(_Docking):
    """Drives off the dock. SUCCESS once the robot says that it is off, or if it already was.

    A robot with a `dock` device uses its own action, which a halt cancels. Any other backs off
    until it has room to turn; it is on the dock while its battery charges. FAILURE if the robot
    refuses or gives up, if something stays behind it, or at `timeout`.

    Evidence: the `dock` device says that it is not docked; or else the battery, that it does not
    charge.
    """

    _docked, _reverses = False, True
    _kinds_without_dock = ("base", "battery")

    def _moves(self, manoeuvres: Manoeuvres) -> Moves:
        if not (yield from manoeuvres.charges(0.0, 0.0)):
            manoeuvres.doing = "already undocked"
            return
        yield from manoeuvres.back_off()
        asked = self.now
        while (battery := manoeuvres.senses.battery) and battery.charging:
            if battery.time > asked + CONFIRM:
                raise GaveUp("it backed off, but the battery says that it is still charging")
            yield STOP
        manoeuvres.doing = "undocked"


class DocksItself(Leaf):
    """SUCCESS if the robot has a docking action of its own, which is its `dock` device."""

    returns = INSTANT
    dock: Docker | None = device(commands=False)

    def update(self) -> Status:
        return self.succeed("it does") if self.dock else self.fail("it has no dock device")
