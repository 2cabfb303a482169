"""Driving to a goal across a known map, round whatever else turns up."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from treebot._compat.retired.obstacles import Obstacles
from treebot._compat.retired.people import RADIUS
from treebot._compat.retired.plans import Plan, make_plan
from treebot._compat.retired.speed_limit import SpeedLimiter
from treebot.devices.base import STOP, Velocity
from treebot.devices.ranges import Scan
from treebot.geometry import Point, Pose, clamp
from treebot.motion.dynamics import Dynamics
from treebot.navigation._progress import ProgressWatch
from treebot.navigation._route_follower import RouteFollower
from treebot.planning.grid import Grid
from treebot.planning.outline import Outline
from treebot.planning.paths import distances_along, length
from treebot.planning.planner import ClearanceField, NoPath, spell
from treebot.planning.route import Fit, Pivot, Route, points_of
from treebot.robot._body import Limits
from treebot.runtime._jobs import Job

_REPLAN_EVERY = 0.5  # seconds, at the most often
_OTHER_WAY = 0.5  # metres added to the trip, beyond which it may be better to wait
_FORGET_AFTER = 2.0  # seconds with no way, after which it goes by what it sees now
_STAND_OFF = 3.0  # seconds, after which a person in the way may be waiting too
_HELD = 1.0  # seconds for which the collision monitor may hold it before it plans again
_PICKUP = 0.5  # seconds from rest to full speed, at the least
_BACK_OFF = 0.12  # metres; a Create 3 reverses 0.15
_MOST_TOUCHES = 3


@dataclass(frozen=True)
class ControllerSettings:
    """How to drive, in SI units."""

    radius: float
    margin: float
    """To keep between the body and everything else."""
    speed: float
    turn_rate: float
    period: float
    tolerance: float
    blocked_timeout: float
    """How long to stay stuck before giving up."""
    max_detour: float
    """The most that obstacles may add to the way."""
    spread: float
    """How far to each side of its direction a range beam sees."""
    fit: Fit | None = None
    """The real outline; a disc of `radius` if absent."""
    cone: float = 0.0
    sight: float = math.inf
    """How far the range sensor reaches."""

    def body_fit(self) -> Fit:
        return self.fit or Fit(Outline.disc(self.radius), self.margin, self.margin)


class State(enum.Enum):
    """Each value is what `GoTo` says in that state."""

    PLANNING = "planning"
    FOLLOWING = "following"
    YIELDING = "giving way"
    BLOCKED = "blocked"
    BACKING = "backing off"
    TURNING = "turning to the goal's direction"


class Pilot:
    """Plans beside the loop, follows the plan, and plans again when something obstructs it.

    PLANNING leads to FOLLOWING, or to BLOCKED while there is no way worth taking: it then draws up
    short of the obstacle and waits. It is YIELDING to someone who crosses, BACKING after a touch or
    when the collision monitor keeps holding it, and TURNING at a goal that is a pose.

    Args:
        dynamics: of the base. Without, it is taken to do at once just what this asks.
        obstacles: what is already known of them.
    """

    def __init__(
        self,
        grid: Grid,
        goal: Point | Pose,
        settings: ControllerSettings,
        start_job: Callable[..., Job[Plan]],
        dynamics: Dynamics | None = None,
        obstacles: Obstacles | None = None,
    ) -> None:
        self.state = State.PLANNING
        self.follower: RouteFollower | None = None
        self._goal, self._settings, self._start_job = goal, settings, start_job
        self._fit = settings.body_fit()
        self._alone = dynamics is None
        limits = Limits(speed=settings.speed, turn_rate=settings.turn_rate)
        self._dynamics = dynamics or Dynamics(limits, settings.period)
        obstacles = obstacles or Obstacles(ClearanceField(grid), settings.spread, settings.cone)
        self._guard = SpeedLimiter(obstacles, self._fit, settings.cone, settings.sight)
        self._grid = grid
        """The map that the route was last checked against."""
        self._led_to: Point | Pose | None = None
        """The goal of the route, while the map still allows that route."""
        self._progress = ProgressWatch(settings.radius)
        self._job: Job[Plan] | None = None
        self._planned = -math.inf
        self._replan = False
        """Whether the route is obstructed, or leads to a goal that has since moved."""
        self._obstructed = self._occupied = self._no_way = self._forgot = False
        self._unblocked = self._unheld = 0.0
        self._diversions = self._touches = self._holds = 0
        self._backing: tuple[Pose, float, float] | None = None
        """From where, in which direction, and until when at the latest."""

    @property
    def blocked(self) -> bool:
        return self.state is State.BLOCKED

    def place_aside(self, now: float, pose: Pose) -> Point | None:
        """Where to step aside to, if someone who stands close has left it no way for a while."""
        stand_off = self.blocked and self._no_way and now - self._unblocked > _STAND_OFF
        return self._guard.place_aside(pose) if stand_off else None

    def aim_at(self, goal: Point | Pose) -> None:
        """Head for a new goal, without stopping."""
        self._goal, self._replan = goal, True
        self._progress.restart()
        if self.state is State.TURNING:
            self.state, self.follower = State.PLANNING, None

    def touched(self, now: float, pose: Pose, how: str) -> None:
        """Back off from something that the body met, and remember it.

        Raises:
            NoPath: it has touched things too often.
        """
        if self.state is State.BACKING:
            return
        way = -1.0 if self._dynamics.velocity.speed < 0 else 1.0
        self._guard.obstacles.note_touch(now, pose, self._fit.outline, way)
        self._touches += 1
        if self._touches >= _MOST_TOUCHES:
            raise NoPath(f"{how} at {spell(pose)}, after touching something unseen twice before")
        self._back_off(now, pose, -way)

    def steer(
        self,
        now: float,
        pose: Pose,
        scan: Scan | None,
        stamp: float | None = None,
        pace: float = 1.0,
    ) -> Velocity | None:
        """The velocity for this tick, or None on arrival.

        Args:
            stamp: when the robot was at `pose`, if not now.
            pace: the share of its speed to use.

        Raises:
            NoPath: the map shows no way, or the robot has been stuck for too long.
        """
        stamp, dynamics = now if stamp is None else stamp, self._dynamics
        dynamics.advance(now)
        dynamics.learn(stamp, pose.yaw)
        if self._guard.observe(scan, pose, stamp, dynamics):
            self._check_route()
        self._watch_progress(now, pose)
        command = self._decide(now, pose, dynamics.predicted(pose, stamp), pace)
        if self._alone:
            dynamics.advance(now, command or STOP)
        return command

    def _decide(self, now: float, pose: Pose, predicted: Pose, pace: float) -> Velocity | None:
        if self._backing and (command := self._back(now, predicted, *self._backing)):
            return command
        if self._job is not None and self._job.done:
            self._adopt(self._job.result(), pose, now - self._unblocked)
        follower = self.follower
        command = (
            follower.steer(predicted, self._allowed(now, predicted, pace)) if follower else STOP
        )
        if follower and not self.blocked and isinstance(follower.step, Pivot):
            self._note_turning(follower, predicted)
        if command is None and self._has_arrived(now, predicted):
            return None
        wanted = command is None or self._replan or self.state in (State.PLANNING, State.BLOCKED)
        if wanted and self._job is None and now - self._planned >= _REPLAN_EVERY:
            self._start_planning(now, predicted)
        if command is None or (self.blocked and self._obstructed):
            command = STOP
        return self._guarded(now, predicted, command)

    def _note_turning(self, follower: RouteFollower, pose: Pose) -> None:
        if (
            not follower.remaining(pose)
            and pose.distance_to(self._goal) <= 2 * self._settings.tolerance
        ):
            self.state = State.TURNING

    def _has_arrived(self, now: float, pose: Pose) -> bool:
        if self.state is State.TURNING or pose.distance_to(self._goal) <= self._settings.tolerance:
            return not self.blocked
        # A route that ends short of the goal counts only while fresh: what kept it off may be gone.
        fresh = now - self._planned < 2 and not (self._job or self._replan or self.blocked)
        return fresh and pose.distance_to(self._end) <= 2 * self._settings.tolerance

    def _allowed(self, now: float, pose: Pose, pace: float) -> float:
        """The most speed that the pace, a gentle start and the people nearby allow."""
        settings, dynamics = self._settings, self._dynamics
        gentle = abs(dynamics.velocity.speed) + settings.speed * settings.period / _PICKUP
        room = math.inf
        if self.follower and self.state in (State.FOLLOWING, State.YIELDING):
            legs = self.follower.ahead(3.0) if self._guard.sees_people else []
            room = self._guard.room_to_yield(now, legs, settings.speed)
            self.state = State.FOLLOWING if math.isinf(room) else State.YIELDING
        room = min(room, self._guard.room_near_people(pose))
        return min(gentle, pace * settings.speed, dynamics.speed_to_stop_in(room))

    def _guarded(self, now: float, pose: Pose, command: Velocity) -> Velocity:
        """`command`, as the collision monitor allows it. If that keeps holding it, it recovers."""
        safe = self._guard.limit(command, pose, self._dynamics)
        if safe != STOP or command == STOP:
            self._unheld = now
            return safe
        if now - self._unheld > _HELD:
            self._unheld, self._replan = now, True
            self._holds += 1
            if self._holds % 2 == 0:
                self._back_off(now, pose, 1.0 if command.speed < 0 else -1.0)
        if command.speed and self._fit.outline.turns_freely:  # turn the way that the path bends
            return Velocity(0.0, clamp(3 * command.turn_rate, self._settings.turn_rate / 2))
        return STOP

    def _back_off(self, now: float, pose: Pose, way: float) -> None:
        self.state, self.follower, self._job = State.BACKING, None, None
        self._backing = pose, way, now + 4.0

    def _back(
        self, now: float, pose: Pose, start: Pose, way: float, until: float
    ) -> Velocity | None:
        """The command that goes on backing off; None once that is done, or is not safe."""
        left = min(_BACK_OFF, self._settings.radius) - way * start.to_local(pose).x
        speed = min(self._settings.speed / 2, self._dynamics.speed_to_stop_in(left))
        if left > 0.01 and now < until:
            rolling_on = way * self._dynamics.velocity.speed < 0
            safe = self._guard.limit(Velocity(way * speed, 0.0), pose, self._dynamics)
            if safe != STOP or rolling_on:
                return safe
        self.state, self._backing = State.PLANNING, None
        return None

    def _watch_progress(self, now: float, pose: Pose) -> None:
        settings = self._settings
        if not self.blocked:
            self._unblocked = now
        about_turn = math.pi / settings.turn_rate
        setting_off = about_turn + 2 * (settings.radius / settings.speed + _PICKUP)
        allowance = 0.0 if self.blocked else 2 * setting_off
        if self._progress.stuck_for(now, pose) > settings.blocked_timeout + allowance:
            waited = f"for {settings.blocked_timeout:g} s"
            if self._occupied:
                raise NoPath(f"the goal at {spell(self._goal)} is occupied: waited {waited}")
            raise NoPath(f"blocked {waited} at {spell(pose)}")

    def _check_route(self) -> None:
        if self.follower is not None:
            legs = self.follower.ahead(4 * self._settings.radius if self.blocked else 3.0)
            self._obstructed = self._guard.obstructs(legs)
            self._replan |= self._obstructed
            if (grid := self._guard.obstacles.walls.grid) is not self._grid:
                self._grid = grid
                if self._guard.walled_off(self.follower.ahead()):
                    self._replan, self._led_to = True, None

    def _start_planning(self, now: float, pose: Pose) -> None:
        obstacles, settings = self._guard.obstacles, self._settings
        known = obstacles.walls.grid, pose, self._goal, self._fit, obstacles.all
        under_way = self.follower is not None and self._led_to == self._goal
        limits = settings.max_detour, settings.tolerance
        self._job = self._start_job(make_plan, *known, *limits, under_way)
        self._planned, self._replan, self._grid = now, False, obstacles.walls.grid

    def _adopt(self, plan: Plan, pose: Pose, waited: float) -> None:
        settings, room = self._settings, self._settings.radius + self._settings.margin
        if plan.crowded and self._guard.people_near(self._goal, room + RADIUS):  # who will move on
            plan = Plan(plan.direct, None, occupied=True)
        route = plan.route
        self._job, self.state, self._occupied = None, State.BLOCKED, plan.occupied
        self._no_way = route is None
        if route is None:
            self._follow(plan.direct)
            # Someone who walks up to the robot hides their own trail, which would stay as a wall.
            if waited > _FORGET_AFTER and not (self._forgot or plan.occupied):
                self._guard.obstacles.forget_hidden(pose)
                self._forgot = True
            return
        left = self.follower.ahead() if self.follower and self._led_to == self._goal else []
        present: Route = [*left] or plan.direct or route
        extra = self._effort(route, pose) - self._effort(present, pose)
        # Wait as long as the other way would cost, and longer each time, so as not to dither.
        worth_waiting = (1 + self._diversions) * extra / settings.speed
        if (
            extra <= _OTHER_WAY
            or waited >= min(worth_waiting, settings.blocked_timeout / 2)
            or not plan.diverted
        ):
            self.state, self._forgot = State.FOLLOWING, False
            self._diversions += extra > _OTHER_WAY and plan.diverted
            self._follow(route)
        elif self.follower is None:
            self._follow(plan.direct or route)

    def _effort(self, route: Route, pose: Pose) -> float:
        """A route's length, and the metres that could be driven in the time to turn on to it."""
        settings, path = self._settings, points_of(route)
        onto = min(int(np.searchsorted(distances_along(path), settings.radius)), len(path) - 1)
        turn = abs(pose.bearing_to(path[onto].tolist()))
        return length(path) + 2 * turn * settings.speed / settings.turn_rate

    def _follow(self, route: Route) -> None:
        settings = self._settings
        lookahead = max(min(1.5 * settings.radius, 0.4), 0.6 * settings.speed)
        self.follower = RouteFollower(
            route, self._fit.outline, self._dynamics, settings.speed, lookahead, settings.tolerance
        )
        self._end, self._led_to = points_of(route)[-1].tolist(), self._goal
        self._check_route()
