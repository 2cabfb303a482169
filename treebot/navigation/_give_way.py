"""Manners among people: stopping for one who crosses, and stepping aside for one who waits."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from treebot.geometry import Floats, Pose
from treebot.navigation._costmap import Costmap, Mover
from treebot.planning.paths import distances_along

PERSON = 0.25
"""The radius of one, in metres."""
_FORESIGHT = 4.0  # seconds
_SAME_TIME = 0.5  # seconds within which two passings of one spot are a near miss
_LONGEST_WAIT, _RIGHT_OF_WAY = 6.0, 4.0  # seconds, so that a crowd cannot hold it for ever
_HOLD = 0.5  # seconds for which it goes on giving way, so as not to start and stop
STRIDE = 1.0
"""Metres that it steps aside, and within which someone may be waiting for it."""


class GiveWay:
    """Waits for those who cross, for a while, and then takes its own turn."""

    def __init__(self) -> None:
        self._since: float | None = None
        self._last = -math.inf, math.inf

    def room(
        self, now: float, movers: Sequence[Mover], path: Floats, speed: float, berth: float
    ) -> float:
        """Metres to go before stopping for someone who is crossing; infinite if no one is."""
        walkers = [(mover.position, mover.velocity) for mover in movers if mover._walks]
        room = room_before_crossing(walkers, path, speed, berth) if walkers else math.inf
        if math.isfinite(room):
            self._last = now, room
        elif now - self._last[0] < _HOLD:
            room = self._last[1]
        waited = 0.0 if self._since is None else now - self._since
        if waited > _LONGEST_WAIT + _RIGHT_OF_WAY or (math.isinf(room) and waited < _LONGEST_WAIT):
            self._since = None
        elif self._since is None:
            self._since = now
        return math.inf if waited > _LONGEST_WAIT else room


def is_in_the_way(pose: Pose, movers: Sequence[Mover], berth: float) -> bool:
    """Whether someone who keeps on as they go will soon come within `berth` of `pose`."""
    for mover in (mover for mover in movers if mover._walks):
        offset, velocity = pose[:2] - mover.position, mover.velocity
        when = offset.dot(velocity) / velocity.dot(velocity)
        if 0 < when < _FORESIGHT and math.hypot(*(offset - when * velocity)) < berth + mover.radius:
            return True
    return False


def room_before_crossing(
    walkers: Sequence[tuple[Floats, Floats]], path: Floats, speed: float, berth: float
) -> float:
    """Metres along `path` at which to stop for someone who would cross it as the robot got there.

    It is infinite if no one would, or if the robot is in their way already and had better go on.

    Args:
        berth: from the turning point to a person's side, at the least.
    """
    along, room = distances_along(path), math.inf
    if len(path) < 2:
        return room
    for position, velocity in walkers:
        pace = math.hypot(*velocity)
        offsets = path - position
        when = np.clip(offsets.dot(velocity) / pace**2, 0.0, _FORESIGHT)
        aside = np.hypot(*(offsets - when[:, None] * velocity).T)
        slack = _SAME_TIME + (berth + PERSON) / pace
        meets = (aside < berth + PERSON) & (np.abs(when - along / speed) < slack) & (when > 0)
        if meets.any() and aside[0] > PERSON + berth / 2:
            at = int(meets.argmax())
            east, north = path[min(at + 1, len(path) - 1)] - path[max(at - 1, 0)]
            if abs(east * velocity[1] - north * velocity[0]) > 0.5 * pace * math.hypot(east, north):
                room = min(room, along[(aside < berth + 2 * PERSON).argmax()])
    return float(room)


def place_aside(
    costmap: Costmap, pose: Pose, people: Sequence[Mover], room: float
) -> Floats | None:
    """A place in a straight line from `pose`, with `room` round it, that is out of their way."""
    bearings = np.linspace(0, math.tau, 16, endpoint=False)
    ring = STRIDE * np.column_stack((np.cos(bearings), np.sin(bearings)))
    places = pose.all_to_world(np.vstack((ring, 1.6 * ring)))
    here = np.array(pose[:2])
    lines = here + np.linspace(0, 1, 16)[:, None, None] ** 2 * (places - here)
    rooms = costmap.clearance(lines.reshape(-1, 2), room).reshape(len(lines), -1)
    free = (rooms[-1] >= room) & (rooms.min(axis=0) >= rooms[0] - 0.002)
    gaps = np.full(len(places), math.inf)
    for position, velocity, *_ in people:  # from where they stand, and the way that they were going
        when = np.clip((places - position).dot(velocity) / velocity.dot(velocity), 0.0, None)
        gaps = np.minimum(gaps, np.hypot(*(places - position - when[:, None] * velocity).T))
    best = np.where(free, np.minimum(gaps, room + 0.7), -1.0).argmax()  # the nearest of equals
    return places[best] if free.any() else None
