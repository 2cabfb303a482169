"""Someone who lifts the first robot and carries it back to its last stop point."""

import math

from treebot.geometry import Pose, wrap
from treebot.planning.junctions import Arrival

from ..component import Scenery

LIFT = 0.3
NEAR, SLOW = 0.5, 0.12
"""A robot has reached a stop point when it is within these metres and under this speed."""


class Kidnappings(Scenery):
    def attach(self) -> None:
        self._pending = list(self.world.kidnappings)
        self._robot = next(iter(self.setup.robots))
        self._back = self.world.start_of(self._robot)
        self._arrival: Arrival | None = None
        self._reached: dict[str | None, float] = {None: 0.0}
        self._held: tuple[Pose, float] | None = None
        """Where the robot hangs, and until when."""

    def before_step(self, duration: float) -> None:
        now = self.physics.time
        if self._held is None and self._pending:
            pose = self.physics.pose(self._robot)
            self._note_stop(pose)
            for event in self._pending:
                if now >= self._reached.get(event.after, math.inf) + event.delay:
                    self._pending.remove(event)
                    self._held = pose, now + event.duration
                    break
        if self._held is not None:
            pose, until = self._held
            if now < until:
                self._put(pose, LIFT)
            else:
                self._put(self._back, 0.002)
                self._held = None

    def _note_stop(self, pose: Pose) -> None:
        """Keep the place nearest to the last stop point, which may itself be too near a wall."""
        roads = self.world.roads
        if roads is None or self.physics.speed(self._robot) > SLOW:
            return
        junction = roads.nearest(pose)
        if junction != (self._arrival or roads.locate(self._back)).junction:
            for arrival in roads.arrivals(junction):
                stop = roads.stop(arrival)
                if stop.distance_to(pose) < NEAR and abs(wrap(pose.yaw - stop.yaw)) < math.pi / 2:
                    self._arrival = arrival
                    self._reached.setdefault(junction, self.physics.time)
        if self._arrival:
            stop = roads.stop(self._arrival)
            if stop.distance_to(pose) < stop.distance_to(self._back):
                self._back = Pose(pose.x, pose.y, stop.yaw)

    def _put(self, pose: Pose, height: float) -> None:
        joint = self.physics.data.joint(self._robot)
        turn = math.cos(pose.yaw / 2), 0.0, 0.0, math.sin(pose.yaw / 2)
        joint.qpos[:], joint.qvel[:] = (pose.x, pose.y, height, *turn), 0.0
