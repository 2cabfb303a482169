"""Docking and undocking. Each leaf names the end state, and leaves the means to the robot."""

import math
from collections.abc import Collection
from contextlib import suppress
from typing import ClassVar

from treebot import InputError, Leaf, Status, device, port_in
from treebot.devices import NoReading
from treebot.devices.base import Base
from treebot.devices.battery import Battery
from treebot.devices.camera import Camera
from treebot.devices.dock import Docker, DockGoal
from treebot.devices.gyro import Gyro
from treebot.devices.ranges import Ranges
from treebot.devices.switch import Switch
from treebot.geometry import Pose
from treebot.motion.stall import StallWatch
from treebot.navigation._stack import navigation_of
from treebot.vision.fiducials import Dictionary, check_marker, find_marker, upright_pose

from ._manoeuvres import GaveUp, Manoeuvres, Moves, Senses

_CONFIRMATION = 2.0
"""Seconds for which the robot's flag may lag the end of its action."""
_LOOK_EVERY = 0.1
_HELD = 5.0
"""Seconds for which the wheels may be held before it gives up."""


class _Docking(Leaf):
    _collision_checked = True
    _blocked_timeout = 20.0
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
        self._collision_checked = True
        if self.dock is None:
            assert self.base
            self._navigation = navigation_of(self.base)
            self._manoeuvres, self._moves = self._plan()
            self._wheels, self._free_at = StallWatch(self.base, self.now), self.now
            return
        already = self.dock.read().docked == self._docked
        self._goal = None if already else self.dock.new_goal(self._docked)
        self._active_at = self.now

    def update(self) -> Status:
        word = "docked" if self._docked else "undocked"
        if self.dock and self._goal is None:
            return self.succeed(f"already {word}")
        if self.elapsed >= self.timeout:
            doing = "" if self.dock else f", while {self.feedback_message}"
            return self.fail(f"not {word} after {self.timeout:g} s{doing}")
        if self.dock and self._goal:
            return self._by_own_action(self.dock, self._goal, word)
        return self._by_driving()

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

    def _by_driving(self) -> Status:
        assert self.base and self.battery
        battery, manoeuvres = self.battery.read(), self._manoeuvres
        if battery.charging is None:
            return self.fail(f"{self.battery.name} does not tell whether it is charging")
        navigation, stalled = self._navigation, self._wheels.stalled(self.now)
        self._free_at = self._free_at if stalled else self.now
        if self.now - self._free_at > _HELD:
            return self.fail(f"{self._wheels.words} while {manoeuvres.doing}")
        if held := navigation.held(self._blocked_timeout, self.elapsed):
            return self.fail(f"{held}, while {manoeuvres.doing}")
        if self.gyro:
            self.gyro.read()
        navigation.update(ranges=getattr(self, "ranges", None), looking=manoeuvres.guarded)
        pose, dynamics = navigation.odometer.at(), navigation.dynamics
        manoeuvres.senses = Senses(self.now, pose, battery, dynamics, self._sense() or stalled)
        try:
            wanted = next(self._moves, None)
        except GaveUp as reason:
            return self.fail(str(reason))
        if wanted is None:
            return self.succeed(manoeuvres.doing)
        self._collision_checked = manoeuvres.guarded
        self.base.drive(*wanted)
        return self.running("held by an obstacle" if navigation.stopped else manoeuvres.doing)

    def _plan(self) -> tuple[Manoeuvres, Moves]:
        raise NotImplementedError

    def _sense(self) -> bool:
        """Read any other sensors, and say whether the robot touches something."""
        return False


class Dock(_Docking):
    """Drives on to a charger that is near. SUCCESS once the robot says that it is docked.

    A robot with a `dock` device uses its own action, which a halt cancels. Any other finds the
    charger's marker with its camera, drives on to it nose first, and is docked only when it stands
    there and its battery charges. FAILURE, with the reason, if it gives up or at `timeout`.
    """

    _docked = True
    _kinds_without_dock = ("base", "battery", "camera")
    camera: Camera | None = device()
    bumper: Switch | None = device(senses="bump")
    ranges: Ranges | None = device(prefer="lidar")
    marker: int = port_in("the number of the charger's marker", default=0, ge=0)
    dictionary: Dictionary = port_in("of ArUco or AprilTag markers", default="4x4_50")
    size: float = port_in("the side of the marker's black square", unit="m", default=0.15, gt=0)
    offset: float = port_in("from the marker to the nose, when docked", unit="m", default=0.0)
    attempts: int = port_in("how often to drive on, if it does not charge", default=3, ge=1)

    def _plan(self) -> tuple[Manoeuvres, Moves]:
        try:
            check_marker(self.dictionary, self.marker)
        except ValueError as error:
            raise InputError.at(None, str(error)) from None
        self._taken, self._looked = self.now, -math.inf
        manoeuvres = Manoeuvres(self.profile, self.offset)
        return manoeuvres, manoeuvres.dock(self.attempts)

    def _sense(self) -> bool:
        if self._manoeuvres.looking and self.now >= self._looked + _LOOK_EVERY - 1e-9:
            with suppress(NoReading):
                self._look()
        return self.bumper is not None and self.bumper.read().on

    def _look(self) -> None:
        assert self.camera
        frame, camera = self.camera.read(), self.camera.spec
        if frame.time <= self._taken:
            return
        self._taken, self._looked = frame.time, self.now
        corners = find_marker(frame.image, self.dictionary, self.marker)
        if corners is not None and (seen := upright_pose(corners, camera, self.size)):
            self.show("found", corners)
            then = self._navigation.odometer.at(frame.time)
            lens = then.compose(Pose(camera.at.x, camera.at.y, camera.yaw))
            self._manoeuvres.track.add(lens, then.compose(seen))


class Undock(_Docking):
    """Drives off the dock. SUCCESS once the robot says that it is off, or if it already was.

    A robot with a `dock` device uses its own action, which a halt cancels. Any other backs off
    until it has room to turn; it is on the dock while its battery charges. FAILURE if the robot
    refuses or gives up, if something stays behind it, or at `timeout`.
    """

    _docked, _reverses = False, True
    _kinds_without_dock = ("base", "battery")

    def _plan(self) -> tuple[Manoeuvres, Moves]:
        manoeuvres = Manoeuvres(self.profile)
        return manoeuvres, manoeuvres.undock()
