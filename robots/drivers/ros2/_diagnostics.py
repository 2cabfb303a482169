"""A robot's health on /diagnostics, once a second, as diagnostic_updater gives any node's."""

import time
from collections.abc import Iterator

from treebot.devices import Reading
from treebot.devices.base import Odometry
from treebot.devices.pose import Fix

from ._view import View
from .clock import Clock
from .frames import set_time
from .messages import interface
from .session import Session
from .settings import Qos
from .topics import Publisher

OK, WARN, ERROR = b"\0", b"\1", b"\2"
_PERIOD = 1.0

_Status = tuple[bytes, str, dict[str, str]]
"""A level, a summary and details."""


class Diagnostics:
    def __init__(self, view: View, session: Session, clock: Clock) -> None:
        self._view, self._session, self._clock = view, session, clock
        self._outlet: Publisher | None = None
        self._due = 0.0

    def diagnostics(self) -> None:
        view = self._view
        if self._outlet is None:
            topic = view.topic("/diagnostics")
            self._outlet = Publisher(topic, "diagnostic_msgs/DiagnosticArray", Qos(), depth=10)
            self._outlet.open(self._session)
        if time.monotonic() < self._due and view.report is None:
            return
        self._due = time.monotonic() + _PERIOD
        status, pair = (interface(f"diagnostic_msgs/{n}") for n in ("DiagnosticStatus", "KeyValue"))
        message, robot = self._outlet.message, view.robot.name
        set_time(message.header.stamp, self._clock.stamp())
        message.status = [
            status(
                level=level,
                name=f"treebot {robot}: {name}",
                message=summary,
                hardware_id=robot,
                values=[pair(key=key, value=value) for key, value in details.items()],
            )
            for name, (level, summary, details) in self._statuses()
        ]
        self._outlet.send()
        if view.report is not None:
            self._outlet.flush(0.1)

    def _statuses(self) -> Iterator[tuple[str, _Status]]:
        view, moment = self._view, self._view.moment
        yield "tree", self._tree()
        for name, reading in moment.readings.items():
            yield name, self._device(name, reading, moment.now)
        for name, driver in view.robot.drivers.items():
            if driver is view.localiser and name not in moment.readings:
                yield name, self._device(name, moment.fix, moment.now)
            elif name not in moment.readings:
                yield name, (OK, "not being read", {})

    def _tree(self) -> _Status:
        view = self._view
        details = {"ticks": str(view.robot.ticks), "tick (s)": f"{view.robot.tick_duration:.4f}"}
        if report := view.report:
            level = OK if report.passed else WARN if report.status == "interrupted" else ERROR
            return level, f"{report.status}: {report.reason}".removesuffix(": "), details
        if (idle := time.monotonic() - view.moment.wall_time) > _PERIOD + view.robot.period:
            return WARN, f"no tick for {idle:.0f} s, in {view.moment.doing}", details
        if view.holder:
            return WARN, f"the base is taken over by {view.holder}", details
        return OK, view.moment.doing, details

    def _device(self, name: str, reading: Reading | None, now: float) -> _Status:
        if reading is None:
            return WARN, "no reading yet", {}
        device, age = self._view.robot.devices[name], now - reading.time
        if not device._goes_stale:
            return OK, "ok", {}
        details = {"age (s)": f"{age:.2f}"}
        if age > device.spec.timeout:
            return ERROR, "silent", details
        if isinstance(reading, Fix) and reading.state != "tracking":
            level = ERROR if reading.state == "lost" else WARN
            return level, f"{reading.state}: {reading.reason}", details
        if isinstance(reading, Odometry) and any(reading.stalled):
            return WARN, "stalled", details
        return OK, "ok", details
