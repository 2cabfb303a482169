"""The collision monitor, which slows a command until the body could stop short of all it senses."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from treebot.devices.base import STOP, Velocity
from treebot.devices.ranges import Scan
from treebot.geometry import ORIGIN, Floats
from treebot.motion.dynamics import Dynamics
from treebot.planning.outline import Outline

Room = Callable[[Floats], Floats]
"""For k×3 poses in the robot's frame, the metres from the body to the nearest obstacle."""

_SHARES = (1.0, 0.75, 0.5, 0.3, 0.15, 0.06)
_UNKNOWN_DELAY = 0.12  # seconds for which the base may go on as it was
_HEADWAY = 0.3  # seconds for which a command must be safe before braking
_WAY = math.radians(20)  # beams within this of the robot's way face it, or else the nearest do
_FEW_BEAMS = 64
_ECHO_LIFE = 0.25  # seconds for which the echoes of a few beams count, since any one may fail


def usual_gap(outline: Outline) -> float:
    """Metres from an echo at which to stop."""
    return min(0.03, outline.reach / 5)


def arcs(points: Floats, origins: Floats, cone: float) -> Floats:
    """n×2 echoes, and both sides of each one's `cone`, from anywhere in which it may have come."""
    if not cone:
        return points
    rays = points - origins
    aside = rays[:, ::-1] * np.array([-1.0, 1.0]) * math.sin(cone / 2)
    middle = origins + rays * math.cos(cone / 2)
    return np.concatenate((points, middle + aside, middle - aside))


class CollisionMonitor:
    """Keeps `gap` metres round `outline`. From nearer than that, it lets the body move away."""

    def __init__(self, outline: Outline, gap: float, sight: float = math.inf) -> None:
        self._outline, self._gap, self._sight = outline, gap, sight
        self._echoes: deque[tuple[float, Floats, float]] = deque()
        self._scan: Scan | None = None

    def see(self, scan: Scan, cone: float, counted: np.ndarray | None = None) -> None:
        """Take in a scan, unless it is the last one again. `counted` picks among its echoes."""
        if self._echoes and scan.time <= self._echoes[-1][0]:
            return
        self._scan, points = scan, scan.points()
        if cone:
            origins = scan.beams[np.isfinite(scan.distances), :2]
            if counted is not None:
                points, origins = points[counted], origins[counted]
            points = arcs(points, origins, cone)
        life = _ECHO_LIFE if len(scan.distances) <= _FEW_BEAMS else 0.0
        while self._echoes and self._echoes[0][0] < scan.time - life:
            self._echoes.popleft()
        ranges = np.hypot(points[:, 0], points[:, 1])
        self._echoes.append((scan.time, points, float(ranges.min(initial=math.inf))))

    def limit(
        self,
        command: Velocity,
        dynamics: Dynamics,
        remembered: Floats | None = None,
        walls: Room | None = None,
    ) -> Velocity:
        """`command`, or as much of it as is safe, along the same arc.

        Args:
            remembered: n×2 further obstacles, in the robot's frame.
            walls: the room that the map leaves, which is held to half the gap.
        """
        if command == STOP:
            return command
        if self._blind(command):
            return STOP
        top = dynamics.linear.safe_rate(self._sight, _UNKNOWN_DELAY + _HEADWAY)
        if abs(command.speed) > top:
            command = _scaled(command, top / abs(command.speed))
        reach = self.reach(command, dynamics)
        points = self._points_within(reach, dynamics, remembered)
        checks = [(walls, self._gap / 2)] if walls else []
        if len(points):
            checks.append((lambda poses: self._outline.gaps(poses, points), self._gap))
        if not checks:
            return command
        for share in _SHARES:
            poses = _rollout(_scaled(command, share), dynamics, self._outline)
            if all(_keeps(room(poses), gap) for room, gap in checks):
                return _scaled(command, share)
        return STOP

    def _blind(self, command: Velocity) -> bool:
        """Whether the sensor has beams that face the way of `command`, and all are silent."""
        if self._scan is None or not command.speed or type(self._scan) is Scan:
            return False
        off = np.abs(np.arccos(np.cos(self._scan.beams[:, 2]) * math.copysign(1, command.speed)))
        facing = np.flatnonzero(off <= min(max(off.min() + 1e-6, _WAY), math.pi / 3))
        return bool(self._scan._silence_of(facing))

    def reach(self, command: Velocity, dynamics: Dynamics) -> float:
        """Metres from the turning point beyond which nothing can bear on `command`."""
        speed = max(abs(command.speed), abs(dynamics.velocity.speed))
        time = _UNKNOWN_DELAY + _HEADWAY + dynamics.period
        return dynamics.linear.stopping_distance(speed, time) + self._outline.reach + self._gap

    def _points_within(self, reach: float, dynamics: Dynamics, remembered: Floats | None) -> Floats:
        found = [] if remembered is None else [remembered]
        for stamp, points, nearest in self._echoes:
            distance, turn = dynamics.between(stamp)
            if nearest - abs(distance) < reach:
                found.append(ORIGIN.moved(distance, turn).relative(ORIGIN).all_to_world(points))
        if not found:
            return np.empty((0, 2))
        points = np.concatenate(found)
        near: Floats = points[np.hypot(points[:, 0], points[:, 1]) < reach]
        return near


def _keeps(room: Floats, gap: float) -> bool:
    return bool(room.min() >= min(gap, room.item(0) - 1e-4))


def _scaled(command: Velocity, share: float) -> Velocity:
    return Velocity(command.speed * share, command.turn_rate * share)


def _rollout(command: Velocity, dynamics: Dynamics, outline: Outline) -> Floats:
    """k×3 poses, from the origin, of a base that obeys `command` for a while and then brakes."""
    pose, velocity = ORIGIN, dynamics.velocity
    poses = [pose]
    fastest = max(
        abs(each.speed) + abs(each.turn_rate) * outline.reach for each in (velocity, command)
    )
    longest = min(0.2, 0.7 * outline.inscribed / fastest)  # so that no echo slips between poses
    held = _HEADWAY + dynamics.period
    for wanted, time in ((velocity, _UNKNOWN_DELAY), (command, held), (STOP, None)):
        if time is None:
            speed, rate = velocity
            time = max(abs(speed) / dynamics.linear.down, abs(rate) / dynamics.angular.down)
        count = math.ceil(time / longest)
        for _ in range(count):
            velocity, (speed, rate) = dynamics.stepped(velocity, wanted, time / count)
            pose = pose.moved(speed * time / count, rate * dynamics.turn_gain * time / count)
            poses.append(pose)
    return np.array(poses)
