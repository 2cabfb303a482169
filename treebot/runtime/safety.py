"""What stops a robot from outside the loop: the watchdog, signals and an operator."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from treebot.runtime._signals import ending_signals, handling, numbers_of, signal_name

HANG = 0.45
"""Seconds after the last command at which the watchdog acts, so the base has its stop by 0.5 s."""
_TICK_SHARE = 0.75
"""However long the wait between ticks, a tick has this share of that time."""


class Watchdog:
    """Calls `stop` from its own thread when no command has been sent for too long."""

    def __init__(self, stop: Callable[[], None]) -> None:
        self.stops = 0
        self._stop = stop
        self._sent: float | None = None
        """When the last command was sent. None while none is expected."""
        self._due = -math.inf
        """When the wait for the next tick should end."""
        self._tripped = self._stale = False
        self._lock = threading.Lock()
        self._closing = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._watch, name="treebot watchdog", daemon=True).start()

    def tick_began(self) -> None:
        with self._lock:
            now, self._stale = time.monotonic(), False
            if self._sent is None or self._tripped:  # the base stands, so the count starts again
                self._sent, self._tripped = now, False
            self._due = min(self._due, now)

    def tick_ended(self) -> bool:
        """Whether the tree was ticked in time, so that its commands are still fresh."""
        with self._lock:
            return not self._stale

    def _commands_sent(self) -> None:
        with self._lock:
            self._sent, self._tripped = time.monotonic(), False

    def _expect_wait(self, seconds: float) -> None:
        self._due = time.monotonic() + seconds

    def _rest(self) -> None:
        """Expect no command until the next tick. The motors are stopped."""
        self._sent = None

    @property
    def hanging(self) -> bool:
        sent = self._sent
        if sent is None:
            return False
        return time.monotonic() >= max(sent + HANG, self._due + HANG * _TICK_SHARE)

    def close(self) -> None:
        self._closing.set()

    def _trip(self) -> None:
        """Stop the motors, and have the commands of a tick that is under way dropped."""
        with self._lock:
            self._tripped = self._stale = True
            self._stop()

    def _watch(self) -> None:
        while not self._closing.wait(0.01):
            if self.hanging and not self._tripped:
                self.stops += 1
                self._trip()


class Control:
    """Pauses, steps and stops a run. Any thread may call these."""

    def __init__(self) -> None:
        self.paused = False
        self.holding = False
        """Whether the loop is waiting, with the motors stopped."""
        self.stop_reason: str | None = None
        self._steps = threading.Semaphore(0)

    def pause(self) -> None:
        """Stop the motors after this tick, and wait."""
        self.paused = True

    def resume(self) -> None:
        self.paused = False
        while self._steps.acquire(blocking=False):
            pass

    def step(self) -> None:
        """Run one more tick, and stay paused."""
        self.paused = True
        self._steps.release()

    def stop(self, reason: str = "stopped by the operator") -> None:
        """End the run as interrupted."""
        self.stop_reason = self.stop_reason or reason

    def holds(self) -> bool:
        """Whether the loop must go on waiting. A False answer uses up a step."""
        return self.paused and not self.stop_reason and not self._steps.acquire(blocking=False)


@contextmanager
def catching_signals(control: Control, may_raise: Callable[[bool], bool]) -> Iterator[None]:
    """Turn each signal that would end the process into a stop at the end of the tick.

    Where `may_raise`, which is told whether this is a repeat, says that the loop will not get
    there, a KeyboardInterrupt is raised as well.
    """

    def handle(number: int, _: object) -> None:
        repeat = control.stop_reason is not None
        control.stop(f"interrupted by {signal_name(number)}")
        if may_raise(repeat):
            raise KeyboardInterrupt

    with handling(handle, ending_signals()):
        yield


@contextmanager
def handling_signals(handle: Callable[[int, Any], object], *names: str) -> Iterator[None]:
    """Handle those of the signals that this system has. Only the main thread can."""
    with handling(handle, numbers_of(*names)):
        yield
