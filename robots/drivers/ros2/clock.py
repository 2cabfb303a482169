"""The run's clock over ROS: the wall's, or a simulator's /clock."""

import time
from collections.abc import Callable

from treebot.errors import DeviceError

from .frames import get_time
from .session import Session
from .settings import Qos
from .topics import Subscriber

EPSILON = 1e-6
_SAME_CLOCK = 5.0
"""A stamp within this many seconds of a clock is taken to come from it."""


class Clock:
    """Keeps wall time until it is told to `follow` /clock."""

    def __init__(self) -> None:
        self.inlet: Subscriber | None = None
        self._now, self._epoch = 0.0, time.monotonic()
        self._reported: float | None = None

    def follow(self, session: Session) -> None:
        inlet = Subscriber("/clock", "rosgraph_msgs/Clock", Qos())
        inlet.open(session)
        self._now, self.inlet = self.now(), inlet

    @property
    def simulated(self) -> bool:
        """Whether ROS time is that of /clock."""
        return self._reported is not None

    def now(self) -> float:
        """Seconds that never go back, even when the simulator is reset."""
        if self.inlet is None:
            return time.monotonic() - self._epoch
        if self.inlet.poll(time.monotonic()):
            reported = get_time(self.inlet.message.clock)
            if self._reported is None or reported < self._reported:
                self._offset = reported - self._now
            self._now, self._reported = reported - self._offset, reported
        return self._now

    def stamp(self, at: float | None = None) -> float:
        """ROS time: now, or when `now()` gave `at`. Any thread may ask."""
        if self._reported is None:
            return time.time() + (0.0 if at is None else at - self.now())
        return self._reported if at is None else at + self._offset

    def wait(self, until: float, silence: float, give_up: Callable[[], bool]) -> None:
        """Return when `now()` reaches `until`. Raises DeviceError if /clock falls silent."""
        if self.inlet is None:
            time.sleep(max(0.0, until - self.now()))
            return
        began = time.monotonic()
        while True:
            wall = time.monotonic()  # before polling, so that a stall here is not taken for silence
            if self.now() >= until - EPSILON or give_up():
                return
            if wall - max(began, self.inlet.time or began) > silence:
                raise DeviceError(
                    f"/clock has been silent for {silence:g} s. Check the simulator or the "
                    "bridge, or raise `clock_timeout` in the profile."
                )
            nap(wall - began)


class ClockChooser:
    """Follows /clock only if the robot's stamps do, since some other node may publish it."""

    def __init__(self, session: Session) -> None:
        self.foreign = False
        """Whether /clock has a publisher, and the robot does not keep to it."""
        self.settled = True
        """False while the stamps are not the wall's, so that /clock may yet be discovered."""
        self._session = session
        self._inlet: Subscriber | None = None

    def simulated(self, stamps: Callable[[], list[float]], *, late: bool) -> bool | None:
        """None while it cannot tell yet."""
        seen, published = stamps(), bool(self._session.node.count_publishers("/clock"))
        off_wall = min((abs(stamp - time.time()) for stamp in seen), default=0.0)
        self.settled = published or off_wall < _SAME_CLOCK
        if not (published and seen):
            return published
        if self._inlet is None:
            self._inlet = Subscriber("/clock", "rosgraph_msgs/Clock", Qos())
            self._inlet.open(self._session)
        self._inlet.poll(0.0)
        if self._inlet.message is None:
            self.foreign = late or off_wall < _SAME_CLOCK
            return False if self.foreign else None
        off_clock = min(abs(stamp - get_time(self._inlet.message.clock)) for stamp in seen)
        self.foreign = off_clock > min(off_wall, _SAME_CLOCK)
        return not self.foreign


def nap(waited: float) -> None:
    """Sleep between polls: briefly at first, and for longer as a wait goes on."""
    time.sleep(min(0.002, 0.0002 + waited / 8))
