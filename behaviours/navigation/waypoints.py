"""The simplest way along a route of cells: stop and turn at each."""

from treebot import Leaf, Status, device, port_in
from treebot.devices.base import Base
from treebot.devices.pose import PoseSensor
from treebot.geometry import Point
from treebot.motion.stall import StallWatch
from treebot.navigation._doubt import SETTLING, doubt_at_end
from treebot.navigation._stack import navigation_of


class FollowWaypoints(Leaf):
    """Drives to each waypoint in turn, only while facing it. SUCCESS in the last one's cell.

    FAILURE on a stall, if an obstacle holds it for `blocked_timeout`, or with an unsure pose.

    Evidence: the pose is tracking and in that cell, and twice its σ is within half of `cell`, or
    0.2 m if that is more.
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
        self._ahead, self._sure = self.path[::-1], self.now
        self._wheels = StallWatch(self.base, self.now)

    def update(self) -> Status:
        fix, ahead = self.pose.read(), self._ahead
        if fix.state != "tracking":
            self.feedback_message = f"{fix.state}: {fix.reason}"
            return Status.FAILURE if self.now - self._sure > SETTLING else Status.RUNNING
        pose, self._sure = fix.pose, self.now
        while ahead and max(abs(ahead[-1].x - pose.x), abs(ahead[-1].y - pose.y)) <= self.cell / 2:
            ahead.pop()
        if not ahead:
            if why := doubt_at_end(self.pose, fix, self.cell / 2):
                return self.fail(f"it cannot be sure that it is in the last cell: {why}")
            return self.succeed("in the last cell")
        if self._wheels.stalled(self.now):
            return self.fail(f"{self._wheels.words} with {len(ahead)} waypoints to go")
        if held := navigation_of(self.base).held(self.blocked_timeout, self.elapsed):
            return self.fail(f"{held}, with {len(ahead)} waypoints to go")
        error = pose.bearing_to(ahead[-1])
        speed = self.speed_gain * min(0.5, pose.distance_to(ahead[-1]))
        self.base.drive(speed if abs(error) <= self.aim else 0.0, self.turn_gain * error)
        return self.running(f"{len(ahead)} waypoints to go")
