"""Someone who lifts the first robot and carries it back to its last stop point."""

import math

import mujoco

from treebot.geometry import Pose, wrap

from ..component import Scenery

LIFT = 0.3
NEAR, SLOW = 0.5, 0.12
"""A robot has reached a stop point when it is within these metres and under this speed."""


class Kidnappings(Scenery):
    def attach(self) -> None:
        self._pending = list(self.world.kidnappings)
        self._robot = next(iter(self.setup.robots))
        self._back = self.world.start_of(self._robot)
        self._checkpoints = self.world.checkpoints()
        self._checkpoint = self._nearest(self._back)
        self._stop: Pose | None = None
        self._reached: dict[str | None, float] = {None: 0.0}
        self._held: tuple[Pose, float, Pose] | None = None
        """Where the robot hangs, until when, and where it is then set down."""

    def before_step(self, duration: float) -> None:
        now = self.physics.time
        if self._held is None and self._pending:
            pose = self.physics.pose(self._robot)
            self._note_stop(pose)
            for event in self._pending:
                if now >= self._reached.get(event.after, math.inf) + event.delay:
                    self._pending.remove(event)
                    self._held = pose, now + event.duration, event.to or self._back
                    break
        if self._held is not None:
            pose, until, destination = self._held
            if now < until:
                self._put(pose, LIFT)
            else:
                self._put(destination, 0.002)
                self._held = None

    def _end_script(self, robot: str | None) -> None:
        if robot in (None, self._robot):
            self._pending.clear()
            if self._held is not None:
                self._put(self._held[0], 0.0)
                self._held = None
                mujoco.mj_forward(self.physics.model, self.physics.data)

    def _note_stop(self, pose: Pose) -> None:
        """Keep the place nearest to the last stop point, which may itself be too near a wall."""
        if not self._checkpoints or self.physics.speed(self._robot) > SLOW:
            return
        name = self._nearest(pose)
        if name != self._checkpoint:
            for stop in self._checkpoints[name].stops:
                if stop.distance_to(pose) < NEAR and abs(wrap(pose.yaw - stop.yaw)) < math.pi / 2:
                    self._checkpoint, self._stop = name, stop
                    self._reached.setdefault(name, self.physics.time)
        if self._stop and self._stop.distance_to(pose) < self._stop.distance_to(self._back):
            self._back = Pose(pose.x, pose.y, self._stop.yaw)

    def _nearest(self, pose: Pose) -> str:
        spots = self._checkpoints
        return min(spots, key=lambda name: pose.distance_to(spots[name].at), default="")

    def _put(self, pose: Pose, height: float) -> None:
        joint = self.physics.data.joint(self._robot)
        turn = math.cos(pose.yaw / 2), 0.0, 0.0, math.sin(pose.yaw / 2)
        joint.qpos[:], joint.qvel[:] = (pose.x, pose.y, height, *turn), 0.0
