"""Learning how late a base obeys its commands, from its odometry."""

import math
from collections.abc import Sequence

import numpy as np

from treebot.devices.base import Odometry
from treebot.geometry import wrap

_SPACING = 0.025  # seconds between the delays that are tried
_WINDOW = 0.3  # seconds of motion that are compared at a time
_FORGETTING = 0.95  # for each window that tells the delays apart
_LONGEST_REST = 3.0  # seconds between windows, once they keep confirming the estimate
_LEAST_MOTION = 0.002  # metres at a wheel, under which the base may be held rather than late


class DelayEstimate:
    """Tries a range of delays on each window of odometry, and keeps the one that has fitted best.

    Args:
        least: the delay until there is evidence of a longer one, in seconds.
        most: the longest that is tried.
        half_track: the metres that a wheel rolls for each radian of turn; 0 to leave turns out.
    """

    def __init__(self, least: float, most: float, half_track: float) -> None:
        self.delay, self._half_track = least, half_track
        self._delays = np.arange(least, max(least, most) + _SPACING / 2, _SPACING)
        self._misfits = np.zeros(len(self._delays))
        self._start: Odometry | None = None
        self._rest, self._resumes = 0.0, -math.inf

    def update(self, odometry: Odometry, totals: Sequence[tuple[float, float, float]]) -> None:
        """`totals` are times, each with the distance and turn that were commanded before it."""
        start = self._start
        if odometry.time < (start.time + _WINDOW if start else self._resumes):
            return
        self._start = odometry
        if not start or start.time - self._delays[-1] < totals[0][0] or any(odometry.stalled):
            return
        run = start.pose.to_local(odometry.pose).x
        turn = wrap(odometry.pose.yaw - start.pose.yaw)
        if abs(run) + abs(turn) * self._half_track < _LEAST_MOTION:
            return
        times, distances, turns = np.array(list(zip(*totals, strict=True)))
        ends = np.subtract.outer((start.time, odometry.time), self._delays)
        runs, turned = np.interp(ends, times, distances), np.interp(ends, times, turns)
        misfits = np.abs(runs[1] - runs[0] - run)
        misfits += np.abs(turned[1] - turned[0] - turn) * self._half_track
        # Steady motion fits every delay alike, and wheels that are held back fit none.
        if misfits.max() > 4 * misfits.min() + _LEAST_MOTION:
            self._misfits = _FORGETTING * self._misfits + misfits
            self.delay = self._delays.item(self._misfits.argmin())
            confirmed = abs(self._delays.item(misfits.argmin()) - self.delay) < 1.5 * _SPACING
            self._rest = min(self._rest + _WINDOW, _LONGEST_REST) if confirmed else 0.0
        if self._rest:
            self._start, self._resumes = None, odometry.time + self._rest
