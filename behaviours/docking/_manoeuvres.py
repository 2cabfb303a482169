"""The moves that take a robot on to a charger and off it, each as a velocity for every tick."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass

from treebot.devices.base import STOP, Velocity
from treebot.devices.battery import BatteryState
from treebot.geometry import Pose, clamp, wrap
from treebot.motion.dynamics import Dynamics
from treebot.robot._profile import Profile

from ._marker_track import MarkerTrack

SPEED, CREEP, SEARCH_RATE = 0.15, 0.025, 0.5
"""In m/s and rad/s. At a creep it stops within the travel of a charger's sprung contacts."""
RUN_IN = 0.55
"""Metres from the nose to the charger, from which it has room to line up."""
LAST_STRETCH = 0.06
"""Metres that it creeps, straight."""
OVERRUN = 0.04
"""Metres that it goes on past where the charger seemed to be."""
GUARDED = 0.2
"""Nearer than this to the charger, what the range sensor sees is the charger."""
LOOKS, LOOK_TIME = 6, 2.0
"""It stands for this many looks at the marker, or this many seconds."""
SETTLE, CONFIRM = 0.7, 3.0
"""Seconds for the base to come to rest, and then for the battery to show that it charges."""


class GaveUp(Exception):
    """With the reason."""


@dataclass
class Senses:
    """What the leaf has read in this tick."""

    now: float
    pose: Pose
    """In the odometry frame, when this tick's command will act."""
    battery: BatteryState
    dynamics: Dynamics
    blocked: bool
    """Whether the bumper is on, or the wheels are held."""


Moves = Generator[Velocity, None, None]
Outcome = Generator[Velocity, None, bool]


class Manoeuvres:
    """Set `senses`, and add to `track`, before each step of `dock` or `undock`."""

    senses: Senses

    def __init__(self, profile: Profile, offset: float = 0.0) -> None:
        body, self._limits = profile.body, profile.limits
        self._nose = body.centre + body.half_length + offset
        swing = body.reach - body.centre - body.half_length
        room = 0.9 * (self._limits.reverse_distance or math.inf)
        self.way_off = min(swing + 0.2, room)
        """Metres to reverse, after which it can turn."""
        self.track = MarkerTrack()
        self.doing, self.looking, self.guarded = "", False, False

    def dock(self, attempts: int) -> Moves:
        if (yield from self._charging(self.senses.now, 0.0)):
            self.doing = "already docked"
            return
        for attempt in range(1, attempts + 1):
            self.looking = self.guarded = True
            yield from self._line_up()
            yield from self._run_in()
            self.doing, self.looking = "waiting for the battery to charge", False
            if (yield from self._charging(self.senses.now + SETTLE, CONFIRM)):
                self.doing = "docked, and charging"
                return
            if attempt < attempts:
                self.doing = "backing off to try again"
                yield from self._reverse()
        tries = f"{attempts} attempts" if attempts > 1 else "one attempt"
        raise GaveUp(f"at the marker, but not charging after {tries}. Is the charger on?")

    def undock(self) -> Moves:
        if not (yield from self._charging(self.senses.now, 0.0)):
            self.doing = "already undocked"
            return
        self.doing = "backing off the charger"
        yield from self._reverse()
        asked = self.senses.now
        while self.senses.battery.charging:
            if self.senses.battery.time > asked + CONFIRM:
                raise GaveUp("it backed off, but the battery says that it is still charging")
            yield STOP
        self.doing = "undocked"

    def _charging(self, since: float, timeout: float) -> Outcome:
        """Stand until a reading from `since` or later says that it charges, or it is too late."""
        while True:
            battery = self.senses.battery
            if battery.time >= since and (battery.charging or battery.time >= since + timeout):
                return bool(battery.charging)
            yield STOP

    def _line_up(self) -> Moves:
        """Get to where the marker is in view, and the charger's axis is near."""
        for _ in range(4):
            yield from self._find()
            charger = self.track.pose
            ahead, aside = charger.to_local(self.senses.pose)
            gap = ahead - self._nose
            far = math.hypot(ahead, aside) > self._nose + 2 * RUN_IN
            if not far and abs(aside) <= max(0.015, 0.3 * (gap - 0.15)):
                return
            self.doing = "lining up with the charger"
            if far:  # from where the marker's direction cannot be trusted
                bearing = math.atan2(aside, ahead)
                spot = charger.compose(Pose(0, 0, bearing)).to_world((self._nose + 1.2 * RUN_IN, 0))
            else:
                spot = charger.to_world((self._nose + RUN_IN, 0))
            yield from self._face(spot)
            while (left := self.senses.pose.to_local(spot).x) > 0.02:
                if self.senses.blocked:
                    raise GaveUp("something is in the way to the charger")
                turn = self.senses.pose.bearing_to(spot) if left > 0.1 else 0.0
                yield Velocity(self._speed(left), turn)
            yield from self._face(self.track.pose)
        yield from self._find()

    def _find(self) -> Moves:
        """Turn until the marker shows, face it, and measure it afresh from rest."""
        turned, heading = 0.0, self.senses.pose.yaw
        while turned < math.tau + 0.5:
            self.doing = "looking for the marker"
            yield from self._stare()
            if self.track.looks and abs(self.senses.pose.bearing_to(self.track.pose)) > 0.15:
                yield from self._face(self.track.pose)
                yield from self._stare()
            if self.track.looks >= LOOKS / 2:
                return
            self.track, least = MarkerTrack(), turned + 0.2
            while turned < least or (not self.track.looks and turned < math.tau + 0.5):
                yield Velocity(0.0, SEARCH_RATE)
                turned += wrap(self.senses.pose.yaw - heading)
                heading = self.senses.pose.yaw
            if self.track.looks:
                yield from self._face(self.track.pose)
        raise GaveUp("the marker is not in view, all the way round. Is it too far, or too near?")

    def _stare(self) -> Moves:
        until = self.senses.now + SETTLE / 2
        while self.senses.now < until:
            yield STOP
        self.track = MarkerTrack()
        while self.track.looks < LOOKS and self.senses.now < until + LOOK_TIME:
            yield STOP

    def _face(self, point: tuple[float, ...]) -> Moves:
        while abs(turn := self.senses.pose.bearing_to(point)) > 0.03:
            yield Velocity(0.0, clamp(self.senses.dynamics.rate_to_stop_in(turn) / 2, 1.0))

    def _run_in(self) -> Moves:
        """Close on the charger's axis, and follow it until the battery charges or the way ends."""
        self.doing = "driving on to the charger"
        while not self.senses.battery.charging:
            seen = self.track.pose.compose(Pose(0, 0, math.pi)).relative(self.senses.pose)
            gap = -seen.x - self._nose
            if gap < -OVERRUN or (self.senses.blocked and gap < GUARDED):
                return
            if self.senses.blocked:
                raise GaveUp("something is in the way to the charger")
            self.guarded, self.looking = gap > GUARDED, gap > LAST_STRETCH / 2
            # Far out it heads for the axis. Close in, only the nose's place on it matters.
            lead = 0.2 + self._nose * max(0.0, 1 - gap / GUARDED)
            error = seen.bearing_to((min(seen.x + lead, max(0.0, seen.x + self._nose)), 0.0))
            speed = max(CREEP, min(self._speed(gap - LAST_STRETCH), 0.5 * (gap - LAST_STRETCH)))
            turn = clamp(1.5 * error, 0.5) if gap > LAST_STRETCH / 2 else 0.0
            yield Velocity(speed * max(0.0, 1 - abs(error) / 0.5) if turn else speed, turn)

    def _reverse(self) -> Moves:
        self.guarded, start = True, self.senses.pose
        while (left := self.way_off + start.relative(self.senses.pose).x) > 0.01:
            yield Velocity(-max(CREEP, self._speed(left)), 0.0)

    def _speed(self, distance: float) -> float:
        return min(SPEED, self._limits.speed, self.senses.dynamics.speed_to_stop_in(distance))
