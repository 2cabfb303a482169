"""What is known of one robot after its last tick, in a form that another thread can read."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from treebot.backend import Setup
from treebot.devices import Reading
from treebot.devices.base import STOP, Velocity
from treebot.devices.pose import Fix
from treebot.errors import DeviceError
from treebot.planning.grid import Grid
from treebot.runtime.estimator import Estimator
from treebot.runtime.records import RobotTick

from .devices.base import RosBase
from .settings import namespace_of, resolve
from .sides import RosRobot

if TYPE_CHECKING:
    from treebot.runtime._report import Report
    from treebot.runtime.robot import Robot

_PLAN_LIFE = 1.0
"""Seconds for which a plan outlasts both its last showing and the robot's last motion."""


class Moment(NamedTuple):
    wall_time: float
    now: float
    doing: str
    readings: dict[str, Reading | None]
    fix: Fix | None = None
    """From treebot's own localiser or mapper."""
    odometry: Any = None
    """The Odometry message at which `fix` holds."""
    grid: Grid | None = None


class View:
    def __init__(self, robot: Robot, setup: Setup, shared: RosRobot) -> None:
        self.robot, self.shared = robot, shared
        self.frame = shared.settings.rviz.frame.lstrip("/")
        self._namespace = namespace_of(setup, robot.name)
        kinds = [(robot.devices[name].kind, driver) for name, driver in robot.drivers.items()]
        self.base = next((driver for _, driver in kinds if isinstance(driver, RosBase)), None)
        self.localiser = next(
            (d for k, d in kinds if k == "pose" and isinstance(d, Estimator)), None
        )
        self._map = next((driver for kind, driver in kinds if kind == "map"), None)
        self.moment = Moment(time.monotonic(), 0.0, "starting", {})
        self.plan: list[tuple[float, float]] = []
        self.holder = ""
        """The topic that has taken the base over."""
        self.report: Report | None = None
        self._plan_until = 0.0

    def topic(self, name: str) -> str:
        return resolve(self._namespace, name)

    def note(self, tick: RobotTick) -> None:
        """This is in the loop, so it only keeps references."""
        robot, fix, known = self.robot, None, None
        if self.localiser and self._map:
            with suppress(DeviceError):  # which is for the leaf that needs the pose to report
                known, fix = self._map.read(), self.localiser.read()
        recent = reversed(self.base._recent) if self.base else ()
        odometry = next((message for at, message in recent if fix and at == fix.time), None)
        node = robot.deciding_node()
        doing = f"{node.name}: {node.feedback_message}".removesuffix(": ")
        grid = known.grid if known else None
        self.moment = Moment(time.monotonic(), robot.now, doing, tick.readings, fix, odometry, grid)
        plans = [mark.points for mark in tick.marks if mark.kind == "plan"]
        if plans or any(isinstance(sent, Velocity) and sent != STOP for _, sent in tick.commands):
            self._plan_until = robot.now + _PLAN_LIFE
        if plans or robot.now > self._plan_until:
            self.plan = plans[-1] if plans else []
