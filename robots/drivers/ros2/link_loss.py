"""Riding out a short loss of the link: the base is stopped, and the tree waits."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

from treebot.errors import DeviceError

from .sides import RosDriver

logger = logging.getLogger("treebot")

_STRAGGLERS = 1.0
"""Seconds for which slower topics are awaited, once those that were missed are back."""


def ride_out(
    drivers: Sequence[RosDriver[Any, Any]],
    now: Callable[[], float],
    step: Callable[[], bool],
) -> None:
    """Return at once, or else when every device that the tree relies on is heard again.

    Args:
        step: lets a period pass, and says whether to go on waiting.

    Raises:
        DeviceError: a device stayed silent for its robot's `link_timeout`.
    """
    began = now()
    lost = [driver for driver in drivers if driver.overdue(began)]
    if not lost:
        return
    live = [driver for driver in drivers if driver.age(began) <= driver.spec.timeout]
    names = ", ".join(f"{driver.link.name} ({driver.source})" for driver in lost)
    logger.warning("nothing new from %s, so the robot is stopped until there is", names)
    bases = [driver for driver in drivers if driver.spec.kind == "base"]
    back = began
    while True:
        for base in bases:
            base.stop()
        time = now()
        silent = [driver for driver in lost if not driver.recovered(time)]
        for driver in silent:
            if time - began >= driver.robot.settings.link_timeout:
                raise DeviceError(
                    f"{driver.link.name} ({driver.source}) has been silent for "
                    f"{driver.age(time):.1f} s. "
                    + (driver.diagnose() or "Check it and the link, or raise `link_timeout`.")
                )
        if silent:
            back = time
        elif all(driver.recovered(time) for driver in live) or time - back > _STRAGGLERS:
            logger.warning("going on, after a wait of %.1f s", time - began)
            return
        if not step():
            return
