"""What stops a robot from outside the loop: the watchdog, signals and an operator."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

HANG = 0.45
"""Seconds in one tick at which the watchdog acts, so that the base has its stop by 0.5 s."""


class Watchdog:
    """Calls `stop` from its own thread when a tick hangs."""

    def __init__(self, stop: Callable[[], None]) -> None:
        self.stops = 0
        self._stop = stop
        self._began: float | None = None
        self._tripped = False
        self._lock = threading.Lock()
        self._closing = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._watch, name="treebot watchdog", daemon=True).start()

    def tick_began(self) -> None:
        self._tripped, self._began = False, time.monotonic()

    def tick_ended(self) -> bool:
        """Whether the tick ended in time, so that its commands are still fresh."""
        with self._lock:
            self._began = None
            return not self._tripped

    @property
    def hanging(self) -> bool:
        began = self._began
        return began is not None and time.monotonic() - began >= HANG

    def close(self) -> None:
        self._closing.set()

    def _watch(self) -> None:
        while not self._closing.wait(0.01):
            with self._lock:
                if self.hanging and not self._tripped:
                    self._tripped = True
                    self.stops += 1
                    self._stop()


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
    """Turn SIGINT, SIGTERM and SIGHUP into a stop at the end of the tick.

    Where `may_raise`, which is told whether this is a repeat, says that the loop will not get
    there, a KeyboardInterrupt is raised as well.
    """

    def handle(number: int, _: object) -> None:
        repeat = control.stop_reason is not None
        control.stop(f"interrupted by {signal.Signals(number).name}")
        if may_raise(repeat):
            raise KeyboardInterrupt

    with handling_signals(handle, "SIGINT", "SIGTERM", "SIGHUP"):
        yield


@contextmanager
def handling_signals(handle: Callable[[int, Any], object], *names: str) -> Iterator[None]:
    """Handle those of the signals that this system has. Only the main thread can."""
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
        numbers = [number for number in numbers if number != signal.SIGHUP]  # under nohup
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
