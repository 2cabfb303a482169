"""A run as the rest of the ROS graph sees it, and what RViz and twist_mux tell it."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from treebot.errors import _cause
from treebot.runtime.observers import Observer
from treebot.runtime.records import Tick

from ._diagnostics import Diagnostics
from ._displays import Displays
from ._steering import Steering
from ._view import View
from .clock import Clock
from .session import Session
from .sides import RosRobot

if TYPE_CHECKING:
    from treebot.runtime._report import Report
    from treebot.runtime.loop import Run

logger = logging.getLogger("treebot")

_PERIOD = 0.05
_PARTING = 1.0
"""Seconds for which the end of a run waits for the last messages to be sent."""


class Presence(Observer):
    """The loop only notes each tick. A thread publishes the newest, so nothing queues up."""

    def __init__(self, session: Session, clock: Clock, robots: dict[str, RosRobot]) -> None:
        self._session, self._clock, self._robots = session, clock, robots
        self._views: dict[str, View] = {}
        self._steering: list[Steering] = []
        self._outputs: list[Callable[[], None]] = []
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="treebot publisher", daemon=True)

    def start(self, run: Run) -> None:
        for name, shared in self._robots.items():
            view = self._views[name] = View(run.robots[name], run.backend.setup, shared)
            self._steering.append(Steering(view, self._session))
        self.listen(self._clock.now())
        for view in self._views.values():
            displays = Displays(view, self._session, self._clock)
            self._outputs += [displays.transform, displays.pose, displays.map, displays.plan]
            self._outputs.append(Diagnostics(view, self._session, self._clock).diagnostics)
        self._thread.start()

    def listen(self, now: float) -> None:
        """Called between ticks."""
        for steering in self._steering:
            steering.listen(now)

    def capture(self, tick: Tick) -> Any:
        for name, view in self._views.items():
            if name in tick.robots:
                view.note(tick.robots[name])

    def conclude(self, report: Report) -> None:
        for view in self._views.values():
            view.report = report

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(_PARTING)

    def _serve(self) -> None:
        last = False
        while not last:
            last = self._closing.wait(_PERIOD)
            for output in list(self._outputs):
                try:
                    output()
                except Exception as error:
                    self._outputs.remove(output)
                    logger.warning("no longer publishing %s: %s", output.__name__, _cause(error))
