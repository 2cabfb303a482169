"""Connects each board of a run, and polls it between ticks."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from treebot.backend import Backend, Link, Setup
from treebot.devices import Driver
from treebot.devices.ranges import RangesSpec
from treebot.errors import DeviceError, InputError
from treebot.runtime._report import Report

from ._base import ArduinoBase
from ._connection import ArduinoSettings, Connection
from ._pins import (
    ArduinoBattery,
    ArduinoInfrared,
    ArduinoLed,
    ArduinoNumber,
    ArduinoPing,
    ArduinoSwitch,
)

_DRIVERS: dict[str, Callable[[Link, Connection], Driver[Any, Any]]] = {
    "base": ArduinoBase,
    "switch": ArduinoSwitch,
    "number": ArduinoNumber,
    "battery": ArduinoBattery,
    "led": ArduinoLed,
    "sonar": ArduinoPing,
    "infrared": ArduinoInfrared,
}
_SLICE = 0.005
"""The longest wait on one port, in seconds, before the others and the polls have their turn."""


class ArduinoBackend(Backend):
    name = "arduino"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._connections: dict[str, Connection] = {}

    def driver(self, link: Link) -> Driver[Any, Any]:
        kind = link.spec.kind
        if isinstance(link.spec, RangesSpec):
            kind = link.spec.technology if link.spec.beams else "scanner"
        if kind not in _DRIVERS:
            raise InputError.at(
                link.wiring.place,
                f"ROSArduinoBridge carries no {kind}, only {', '.join(_DRIVERS)}",
                f"Give '{link.name}' a `driver` of its own, such as `opencv` for a camera.",
            )
        if link.robot not in self._connections:
            settings = self.robot_settings(link.robot, ArduinoSettings)
            self._connections[link.robot] = Connection(settings, self.now)
        return _DRIVERS[kind](link, self._connections[link.robot])

    def open(self) -> None:
        for connection in self._connections.values():
            connection.open()

    def advance(self, until: float) -> None:
        connections = self._connections.values()
        if not connections:
            return super().advance(until)
        began = self.now()
        while True:
            for connection in connections:
                remaining = _SLICE if connection.stale(began) else until - self.now()
                connection.serve(min(_SLICE, remaining))
            if self.now() >= until - 1e-6 and not any(each.stale(began) for each in connections):
                return None

    def finish(self, report: Report) -> None:
        """A tree can end before a lost link is noticed. Its result stands only if the link does."""
        super().finish(report)
        if report.status in ("success", "failure"):
            try:
                for connection in self._connections.values():
                    connection.ask()
            except DeviceError as error:
                report.end("error", str(error))
                report.passed = False
                for robot in report.robots.values():
                    robot.status = "error"

    def close(self) -> None:
        with ExitStack() as stack:
            for connection in self._connections.values():
                stack.callback(connection.close)
