"""Long work beside the loop. A result appears between ticks, never during one."""

from __future__ import annotations

import atexit
import contextvars
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")

logger = logging.getLogger("treebot")

_SLOW = 1.0
"""Seconds by which a user's job may outlast its stated duration, without a warning."""
_THREAD_NAME = "treebot job"
_EXIT_WAIT = 5.0
"""Seconds for which the end of the program waits for jobs that are inside a library."""


class Job(Generic[T]):
    """Work that a leaf has started."""

    def __init__(self, number: int, work: Callable[[], T]) -> None:
        self.number = number
        self.done = False
        self.abandoned = False
        self.computed = False
        self._users = False
        self._started = self._due = 0.0
        """In simulation, the time on the run's clock before which it is not done."""
        self._work = work
        self._error: BaseException | None = None

    def compute(self) -> None:
        try:
            self._value = self._work()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            self._error = error
        self.computed = True

    def result(self) -> T:
        """What the work returned, once it is `done`. What it raised is raised here."""
        if not self.done:
            raise RuntimeError("the job is not done yet")
        if self._error is not None:
            raise self._error
        return self._value

    def abandon(self) -> None:
        self.abandoned = True


class Jobs:
    """In simulation: a job is done on the first tick at which it is due, so that a run repeats.

    Args:
        clock: the run's. Without one, each job is done on the next tick.
        latency: seconds by which every job is late, beyond the duration that it states.
    """

    def __init__(self, clock: Callable[[], float] | None = None, latency: float = 0.0) -> None:
        self._clock, self._latency = clock, latency
        self._pending: list[Job[Any]] = []
        self._started = 0

    def start(self, work: Callable[..., T], *arguments: Any) -> Job[T]:
        context = contextvars.copy_context()  # so that on a thread too, no input is written over
        job = Job(self._started, lambda: context.run(work, *arguments))
        job._started = self._clock() if self._clock else 0.0
        job._due = job._started + self._latency
        job._users = not str(getattr(work, "__module__", "")).startswith("treebot.")
        self._started += 1
        self._pending.append(job)
        return job

    def ready(self, job: Job[Any]) -> bool:
        """Whether `job` is to be done in the tick that is beginning."""
        if not self._is_due(job):
            return False
        began = time.monotonic()
        job.compute()
        taken = time.monotonic() - began
        if job._users and self._clock and taken > _SLOW + job._due - job._started:
            message = "a job took %.1f s here, which the simulation does not count. %s"
            logger.warning(message, taken, "Give `start_job` its `duration` on the robot.")
        return True

    def _is_due(self, job: Job[Any]) -> bool:
        return self._clock is None or self._clock() >= job._due - 1e-9

    def _another(self) -> Jobs:
        """Jobs that are run as these are, and numbered apart from them."""
        return Jobs(self._clock, self._latency) if type(self) is Jobs else ThreadedJobs()

    def collect(self) -> list[int]:
        """Begin a tick: mark the jobs that are ready as done, and give their numbers."""
        if not self._pending:
            return []
        live = [job for job in self._pending if not job.abandoned]
        for job in live:
            job.done = self.ready(job)
        self._pending = [job for job in live if not job.done]
        return [job.number for job in live if job.done]


class ThreadedJobs(Jobs):
    """On hardware: each job has a thread, and is done on the first tick after that ends."""

    def start(self, work: Callable[..., T], *arguments: Any) -> Job[T]:
        job = super().start(work, *arguments)
        threading.Thread(target=job.compute, name=_THREAD_NAME, daemon=True).start()
        return job

    def ready(self, job: Job[Any]) -> bool:
        return job.computed


@atexit.register
def _end_threads() -> None:
    """End each job at its next line of Python, and wait for that.

    Python kills a thread that comes back from a library while it is shutting down. Inside C++
    such as OpenCV, that aborts the whole process.
    """
    threads = [thread for thread in threading.enumerate() if thread.name == _THREAD_NAME]
    if not threads:
        return
    import ctypes

    for thread in threads:
        ident = ctypes.c_ulong(thread.ident or 0)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
    deadline = time.monotonic() + _EXIT_WAIT
    for thread in threads:
        thread.join(max(0.0, deadline - time.monotonic()))
