"""Watching a run without being able to break it or hold it up."""

from __future__ import annotations

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from treebot.errors import TreebotError, _cause
from treebot.runtime.records import Tick

if TYPE_CHECKING:
    from treebot.runtime._report import Report
    from treebot.runtime.loop import Run

logger = logging.getLogger("treebot")

TIMEOUT = 3.0
"""Seconds for which the end of a run waits for an observer to catch up."""


class Observer:
    """Override what you need. An observer that raises is dropped, with a warning."""

    backlog: ClassVar[int] = 1000
    """How many captured items may wait for `observe`, before the oldest are lost."""

    def start(self, run: Run) -> None:
        """Called before anything moves. A TreebotError raised here ends the run."""

    def capture(self, tick: Tick) -> Any:
        """Take what is needed of a tick for `observe`, or None. This is in the loop: be quick."""
        return tick

    def observe(self, item: Any) -> None:
        """Called with each captured item, on this observer's own thread."""

    def finish(self, report: Report) -> None:
        """Called last, once the motors have stopped and the robots are disconnected."""


class _ObserverThread:
    """One observer, with its queue and its thread."""

    def __init__(self, observer: Observer) -> None:
        self.observer = observer
        self.queue: deque[Any] = deque(maxlen=observer.backlog)
        self.closing = threading.Event()
        self.dropped = False
        self.thread = threading.Thread(target=self._serve, name="treebot observer", daemon=True)
        self.works = type(observer).observe is not Observer.observe
        if self.works:
            self.thread.start()

    def call(self, method: Callable[[Any], Any], argument: Any) -> Any:
        try:
            return None if self.dropped else method(argument)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            self.dropped = True
            logger.warning("%s stopped: %s", type(self.observer).__name__, _cause(error))
            return None

    def _serve(self) -> None:
        last = False
        while not last:
            last = self.closing.wait(0.02)
            while self.queue:
                self.call(self.observer.observe, self.queue.popleft())


class ObserverGroup:
    """The observers of one run."""

    def __init__(self) -> None:
        self._threads: list[_ObserverThread] = []

    def __bool__(self) -> bool:
        return bool(self._threads)

    def start(self, observers: Iterable[Observer], run: Run) -> None:
        for observer in observers:
            try:
                observer.start(run)
            except (TreebotError, KeyboardInterrupt):
                raise
            except BaseException as error:
                logger.warning("%s did not start: %s", type(observer).__name__, _cause(error))
            else:
                self._threads.append(_ObserverThread(observer))

    def tell(self, tick: Tick) -> None:
        for each in self._threads:
            if (item := each.call(each.observer.capture, tick)) is not None and each.works:
                each.queue.append(item)

    def finish(self, report: Report) -> None:
        for each in self._threads:
            each.closing.set()
        for each in self._threads:
            if each.works:
                each.thread.join(TIMEOUT)
            if each.thread.is_alive():
                each.dropped = True
                logger.warning("%s fell behind and was left", type(each.observer).__name__)
            each.call(each.observer.finish, report)
