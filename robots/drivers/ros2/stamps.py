"""From a message's stamp to the run's clock: telling a clock offset from a delay."""

import logging
from dataclasses import dataclass

from .clock import Clock

logger = logging.getLogger("treebot")

_AHEAD, _BEHIND = 0.15, 0.5
"""Seconds by which the quickest message may seem early, or late, on clocks that agree."""
_DRIFT = 0.001
"""How fast two clocks may part, in seconds a second."""


@dataclass
class _Topic:
    least_lag: float
    stamp: float
    arrival: float
    time: float
    advances: bool = False
    """Whether its stamps have ever changed. If not, they tell nothing."""


class Stamps:
    """One robot's. An offset shows on all its topics alike; a delay on some, or only at times.

    So the least lag of the base's odometry, which is small and frequent, stands for the offset.

    Args:
        offset: how far the robot's clock is ahead of ours, where the profile says.
    """

    def __init__(self, clock: Clock, offset: float | None = None) -> None:
        self.reference = ""
        self._clock, self._given = clock, offset
        self._topics: dict[str, _Topic] = {}
        self._simulated = False
        self._warned = False

    def time_of(self, topic: str, stamp: float, arrival: float) -> float:
        """When a message was measured, on the run's clock. That never goes back for one topic."""
        if self._clock.simulated != self._simulated:
            self._simulated, self._topics = self._clock.simulated, {}
        if not stamp:
            return arrival
        lag = self._clock.stamp(arrival) - stamp
        known = self._topics.get(topic)
        if known is None:
            known = self._topics[topic] = _Topic(lag, stamp, arrival, -float("inf"))
        elif arrival == known.arrival and stamp == known.stamp:
            return known.time
        else:
            known.advances |= stamp != known.stamp
            drifted = known.least_lag + _DRIFT * (arrival - known.arrival)
            set_back = stamp < known.stamp - 1.0
            known.least_lag = lag if set_back else min(lag, drifted)
            known.stamp, known.arrival = stamp, arrival
            if not known.advances:
                known.time = arrival
                return arrival
        delay = max(0.0, lag + self.offset_of(topic))
        known.time = max(known.time, arrival - (delay if delay > 1e-6 else 0.0))
        return known.time

    def offset_of(self, topic: str) -> float:
        """How far the clock that stamps `topic` is taken to be ahead of ours."""
        if self._given is not None:
            return self._given
        own = self._topics[topic].least_lag
        if -_AHEAD <= own <= _BEHIND:
            return 0.0
        reference = self._topics.get(self.reference)
        if reference is None:
            return -own
        if -_AHEAD <= reference.least_lag <= _BEHIND:
            return max(0.0, -own)  # nothing arrives before it is sent, so only that is an offset
        return -min(own, reference.least_lag)

    def _robots_time(self) -> float:
        """Now, by the clock of the robot's base. Any thread may ask."""
        odometry = self._topics.get(self.reference)
        known = self._given is not None or (odometry is not None and odometry.advances)
        return max(0.0, self._clock.stamp() + (self.offset_of(self.reference) if known else 0.0))

    def warn_of_offset(self, topic: str) -> None:
        """Say once, for the robot, that its stamps are being shifted."""
        known = self._topics.get(topic)
        if self._warned or self._given is not None or known is None or not known.advances:
            return
        if offset := self.offset_of(topic):
            self._warned = True
            caveat = "" if offset > 0 else " If it is a delay, every reading is that old."
            logger.warning(
                "the stamps of %s are %.1f s %s this computer's clock, which is taken for a clock "
                "offset.%s Synchronise the clocks, or set `clock_offset` in the profile.",
                topic,
                abs(offset),
                "ahead of" if offset > 0 else "behind",
                caveat,
            )
