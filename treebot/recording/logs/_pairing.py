"""Putting messages that were logged out of order back in order, as steps."""

import bisect
from collections.abc import Iterator

from treebot.devices.ranges import Scan
from treebot.recording.logs._log import LoggedOdometry, Step

REORDERING = 1.0
"""Seconds for which messages are held, in case an earlier one is still to come."""
_LOOK_AHEAD = 0.1  # odometry runs this far past a scan, to give the speed during it
_MOST_HELD = 500


class Pairing:
    def __init__(self) -> None:
        self._moves: list[LoggedOdometry] = []
        self._scans: list[tuple[str, Scan, float]] = []
        self._given_until = float("-inf")

    def add_move(self, move: LoggedOdometry) -> None:
        bisect.insort(self._moves, move, key=lambda each: each.time)

    def add_scan(self, stamp: str, scan: Scan, lead: float = 0.0) -> None:
        bisect.insort(self._scans, (stamp, scan, lead), key=lambda each: each[1].time)

    def ready(self, *, ended: bool = False) -> Iterator[Step]:
        """The steps that nothing still to come can change; all, once the log has `ended`."""
        moves, scans = self._moves, self._scans
        while scans:
            passed = bool(moves) and moves[-1].time > scans[0][1].time + REORDERING
            if not (ended or passed or len(scans) > _MOST_HELD):
                return
            stamp, scan, lead = scans.pop(0)
            until = scan.time + _LOOK_AHEAD
            count = bisect.bisect_left(moves, until, key=lambda each: each.time)
            if self._given_until < until:
                count += 1  # the first beyond it, so that the odometry can be interpolated
            given = moves[:count]
            del moves[:count]
            if given:
                self._given_until = max(self._given_until, given[-1].time)
            yield Step(stamp, scan, given, lead)
