"""The simplest way along a route of cells: stop and turn at each."""

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.devices.pose import PoseSensor
from treebot.geometry import Point
from treebot.navigation._stack import navigation_of


class FollowWaypoints(Leaf):
    """Drives to each waypoint in turn, only while facing it. SUCCESS in the last one's cell.

    FAILURE if an obstacle holds it for `blocked_timeout`.
    """

    _collision_checked = True
    base: Base = device()
    pose: PoseSensor = device()
    path: list[Point] = port_in("the waypoints, read on entry")
    cell: float = port_in("the side of the square that reaches one", unit="m", default=0.435, gt=0)
    turn_gain: float = port_in("turn rate for each radian of error", default=0.2, gt=0)
    speed_gain: float = port_in("speed for each metre to go, up to half a metre", default=0.5, gt=0)
    aim: float = port_in("the heading error above which it stands", unit="rad", default=0.1, gt=0)
    blocked_timeout: float = port_in("how long to stay blocked", unit="s", default=20.0, gt=0)

    def initialise(self) -> None:
        self._ahead = self.path[::-1]

    def update(self) -> Status:
        pose, ahead = self.pose.read().pose, self._ahead
        while ahead and max(abs(ahead[-1].x - pose.x), abs(ahead[-1].y - pose.y)) <= self.cell / 2:
            ahead.pop()
        if not ahead:
            return self.succeed("in the last cell")
        if held := navigation_of(self.base).held(self.blocked_timeout, self.elapsed):
            return self.fail(f"{held}, with {len(ahead)} waypoints to go")
        error = pose.bearing_to(ahead[-1])
        speed = self.speed_gain * min(0.5, pose.distance_to(ahead[-1]))
        self.base.drive(speed if abs(error) <= self.aim else 0.0, self.turn_gain * error)
        return self.running(f"{len(ahead)} waypoints to go")
