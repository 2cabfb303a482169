"""Connects each Pioneer of a run, and keeps the links alive between ticks."""

from contextlib import ExitStack
from typing import Any

from treebot.backend import Backend, Link, Setup
from treebot.devices import Driver
from treebot.errors import InputError

from .connection import Connection, PioneerSettings
from .devices import (
    PioneerBase,
    PioneerBattery,
    PioneerBatteryState,
    PioneerBumper,
    PioneerDriver,
    PioneerSonar,
)

_DRIVERS: dict[str, type[PioneerDriver[Any, Any]]] = {
    "base": PioneerBase,
    "ranges": PioneerSonar,
    "switch": PioneerBumper,
    "number": PioneerBattery,
    "battery": PioneerBatteryState,
}
_SLICE = 0.02
"""The longest wait on one port, in seconds, before the others and the pulses have their turn."""


class PioneerBackend(Backend):
    """Keeps time by the wall clock or, with `clock: packets`, by counting status packets."""

    name = "pioneer"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._connections: dict[str, Connection] = {}
        self._timekeeper: Connection | None = None

    def driver(self, link: Link) -> Driver[Any, Any]:
        if link.spec.kind not in _DRIVERS:
            raise InputError.at(
                link.wiring.place,
                f"a Pioneer's serial link carries no {link.spec.kind}, only {', '.join(_DRIVERS)}",
                f"Give '{link.name}' a `driver` of its own, such as `opencv` for a camera.",
            )
        if link.robot not in self._connections:
            profile = self.setup.robots[link.robot]
            settings = self.robot_settings(link.robot, PioneerSettings)
            connection = Connection(settings, self.now, profile.limits)
            self._connections[link.robot] = connection
            if connection.settings.clock == "packets":
                self._timekeeper = self._timekeeper or connection
        return _DRIVERS[link.spec.kind](link, self._connections[link.robot])

    def open(self) -> None:
        for connection in self._connections.values():
            connection.open()

    def now(self) -> float:
        if keeper := self._timekeeper:
            return round(max(0, keeper.packets - 1) * keeper.settings.cycle, 9)
        return super().now()

    def advance(self, until: float) -> None:
        if not self._connections:
            return super().advance(until)
        while True:
            for connection in self._connections.values():
                connection.keep_alive()
                timeout = _SLICE if self._timekeeper else min(_SLICE, until - self.now())
                connection.listen(timeout)
            if self.now() >= until - 1e-6:
                return None

    def close(self) -> None:
        with ExitStack() as stack:
            for connection in self._connections.values():
                stack.callback(connection.close)
