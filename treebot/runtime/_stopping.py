"""Stopping motors when a driver may hang."""

import threading
from collections.abc import Callable, Iterable
from functools import partial

from treebot.devices.base import STOP
from treebot.runtime.robot import Robot

STOPPING = 0.2
"""Seconds for an order to stop to leave this machine, or for readings to be fresh again."""


def stop_apart(robots: Iterable[Robot]) -> None:
    """On threads, so that a `stop` that hangs holds nothing up. A command then stands in."""
    robots = list(robots)
    if not _all_return([robot.stop_motors for robot in robots]):
        bases = [robot.drivers[name] for robot in robots for name in robot._bases]
        _all_return([partial(base.write, STOP) for base in bases])


def _all_return(calls: list[Callable[[], None]]) -> bool:
    threads = [threading.Thread(target=call, daemon=True) for call in calls]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(STOPPING)
    return not any(thread.is_alive() for thread in threads)
