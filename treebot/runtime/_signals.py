"""Signals that would end or suspend the process: the motors stop first, and then it obeys."""

from __future__ import annotations

import math
import os
import select
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_ASKING_TO_END = ("SIGINT", "SIGTERM", "SIGHUP")
_FATAL_BY_DEFAULT = (
    *("SIGQUIT", "SIGABRT", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGVTALRM", "SIGPROF", "SIGPIPE"),
    *("SIGXCPU", "SIGXFSZ", "SIGPOLL", "SIGPWR", "SIGSTKFLT", "SIGSYS", "SIGTRAP", "SIGBREAK"),
)
"""Not SIGSEGV, SIGBUS, SIGFPE or SIGILL: after a true crash, no Python could handle them."""
_SUSPENDING = ("SIGTSTP", "SIGTTIN", "SIGTTOU")

_UNWINDING = 0.5
"""Seconds from interrupting a step until it is interrupted again."""
LAST_RESORT = 3.0
"""Seconds for which a hung step may ignore being interrupted, before the process is ended."""


def numbers_of(*names: str) -> list[int]:
    """Those that this system has. SIGHUP is left alone under nohup."""
    numbers = {name: getattr(signal, name) for name in names if hasattr(signal, name)}
    return [n for name, n in numbers.items() if name != "SIGHUP" or not _is_ignored(n)]


def _is_ignored(number: int) -> bool:
    return signal.getsignal(number) is signal.SIG_IGN


def ending_signals() -> list[int]:
    """Those that ask a program to end, and any other that would kill this one as it stands."""
    real_time = range(getattr(signal, "SIGRTMIN", 1), getattr(signal, "SIGRTMAX", 0) + 1)
    others = [*numbers_of(*_FATAL_BY_DEFAULT), *real_time]
    fatal = [number for number in others if signal.getsignal(number) is signal.SIG_DFL]
    return [*numbers_of(*_ASKING_TO_END), *fatal]


def signal_name(number: int) -> str:
    with suppress(ValueError):
        return signal.Signals(number).name
    return f"signal {number}"


@contextmanager
def handling(
    handle: Callable[[int, Any], object] | signal.Handlers, numbers: Iterable[int]
) -> Iterator[None]:
    """Only the main thread can handle signals. On any other, this does nothing."""
    on_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handle) for number in numbers if on_main}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


class SignalWatch:
    """Sees that a signal is obeyed, whatever the main thread is doing.

    The run announces each `step` that it takes. Once it has been told to end, a step that overstays
    is interrupted; and if that has no effect, as in native code, the process is ended.

    Args:
        end: asks the run to end, with the reason.
        held: a context in which the motors are stopped, and stay so.
    """

    def __init__(self, end: Callable[[str], None], held: Callable[[], Any]) -> None:
        self.suspensions = 0
        self._end, self._held = end, held
        self._deadline, self._patient = math.inf, True
        self._ending: int | None = None
        self._handled = self._own_resend = False
        self._interrupted_at = math.inf
        self._suspending: dict[int, Any] = {}
        """The handler that each such signal had."""
        self._ending_numbers: list[int] = []

    def step(self, allowed: float, *, patient: bool = True) -> None:
        """A step begins that may take `allowed` seconds. Unless `patient`, a repeat ends it."""
        self._deadline, self._patient = time.monotonic() + allowed, patient
        self._interrupted_at = math.inf

    @contextmanager
    def watching(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        self._ending_numbers = ending_signals()
        suspending = [number for number in numbers_of(*_SUSPENDING) if not _is_ignored(number)]
        self._suspending = {number: signal.getsignal(number) for number in suspending}
        with ExitStack() as stack:
            inlet, outlet = map(stack.enter_context, socket.socketpair())
            outlet.setblocking(False)
            before = signal.set_wakeup_fd(outlet.fileno(), warn_on_full_buffer=False)
            thread = threading.Thread(
                target=self._serve, args=(inlet, before), name="treebot signals", daemon=True
            )
            thread.start()
            stack.callback(thread.join)
            stack.callback(outlet.shutdown, socket.SHUT_WR)
            stack.callback(signal.set_wakeup_fd, before)
            stack.enter_context(handling(self._handle, [*self._ending_numbers, *suspending]))
            try:
                yield
            finally:
                self.step(math.inf)

    def _handle(self, number: int, _: object) -> None:
        """On the main thread, between any two of its instructions. So it must touch no driver."""
        if number in self._suspending:
            return
        repeat, self._handled = self._handled and not self._own_resend, True
        self._own_resend = False
        self._note(number)
        if time.monotonic() >= self._deadline or (repeat and not self._patient):
            self._deadline = time.monotonic() + _UNWINDING
            raise KeyboardInterrupt

    def _note(self, number: int) -> None:
        self._ending = self._ending or number
        self._end(f"interrupted by {signal_name(self._ending)}")

    def _serve(self, inlet: socket.socket, forward_to: int) -> None:
        """Python writes each signal's number to `inlet` at once, even from within native code."""
        while True:
            if select.select([inlet], [], [], self._ending and 0.02)[0]:
                if not (numbers := inlet.recv(64)):
                    return
                if forward_to >= 0:  # as to an event loop that the program has
                    with suppress(OSError):
                        os.write(forward_to, numbers)
                for number in dict.fromkeys(numbers):
                    if number in self._suspending:
                        self._suspend(number)
                    elif number in self._ending_numbers:
                        self._note(number)
            if self._ending:
                self._enforce(self._ending)

    def _suspend(self, number: int) -> None:
        with self._held():
            self.suspensions += 1
            if callable(handler := self._suspending[number]):
                handler(number, None)
            else:
                signal.pthread_kill(threading.get_ident(), signal.SIGSTOP)

    def _enforce(self, number: int) -> None:
        now = time.monotonic()
        if now >= self._interrupted_at + LAST_RESORT:
            with self._held():
                with suppress(OSError):
                    os.write(2, f"{signal_name(number)}: the run hangs, and is ended\n".encode())
                os._exit(130)
        elif now >= self._deadline and not self._own_resend:
            self._interrupted_at, self._own_resend = min(self._interrupted_at, now), True
            if hasattr(signal, "pthread_kill"):
                signal.pthread_kill(threading.main_thread().ident or 0, number)
            else:
                signal.raise_signal(number)
