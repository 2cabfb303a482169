"""The Create 3 behind its republisher: wheels, odometry, hazards, and the dock actions."""

import math
import time

from geometry_msgs.msg import TwistStamped
from irobot_create_msgs import action, msg
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from tf2_msgs.msg import TFMessage

from support.turtlebot4.wire import BEST_EFFORT, LATCHED, place, stamped, transform
from treebot.devices.base import Velocity
from treebot.geometry import Pose, clamp, wrap

COMMAND_LIFE = 0.5
UNDOCK_OFFSET, SPEED, TURN_RATE = 0.4, 0.15, math.pi / 4
"""Of create3_sim's docking behaviour."""
REFLEX = 0.5
"""Seconds for which it backs off after a bump, whatever it is told."""


class Goals:
    """An action server whose goals are generators, which the robot steps."""

    def __init__(self, node, name, cls, accepts, begin):
        self.handle = self.steps = None
        self._results = {}

        def start(handle):
            self.handle, self.steps = handle, begin(handle)

        self.server = ActionServer(
            node,
            cls,
            name,
            self._conclude,
            goal_callback=lambda _: GoalResponse.ACCEPT if accepts() else GoalResponse.REJECT,
            handle_accepted_callback=start,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def end(self, handle, how, result):
        self._results[id(handle)] = how, result
        if handle is self.handle:
            self.handle = self.steps = None
        handle.execute()

    def _conclude(self, handle):
        how, result = self._results.pop(id(handle))
        getattr(handle, how)()
        return result


class Create3:
    def __init__(self, wire, sim, name, dock, relays_hazards):
        self.wire, self.dock = wire, dock
        self.wheels_enabled, self.bumps, self.commands = True, 0, []
        self.base, self._bumper = sim.connect(name, "base"), sim.connect(name, "bumper")
        self.true_pose = lambda: sim.truth.pose(name)
        self._command, self._commanded_at, self._bumped_at = (0.0, 0.0), 0.0, 0.0
        relayed = {"odom": Odometry, "dock_status": msg.DockStatus, "wheel_status": msg.WheelStatus}
        if relays_hazards:
            relayed |= {"hazard_detection": msg.HazardDetectionVector}
            relayed |= {"kidnap_status": msg.KidnapStatus}
        for topic, cls in relayed.items():
            wire.offer(topic, cls, LATCHED)
        wire.node.create_subscription(TwistStamped, "cmd_vel", self._hear, BEST_EFFORT)
        idle = lambda: not any(each.handle for each in self.actions)  # noqa: E731
        may_dock = lambda: idle() and not self.docked and self._sees_dock()  # noqa: E731
        self.actions = (
            Goals(wire.node, "dock", action.Dock, may_dock, self._dock),
            Goals(wire.node, "undock", action.Undock, lambda: idle() and self.docked, self._undock),
        )

    @property
    def docked(self):
        if self.dock is None:
            return False
        here = self.dock.relative(self.true_pose())
        return math.hypot(here.x, here.y) < 0.03 and abs(here.yaw) < 0.3

    def _sees_dock(self):
        here = self.true_pose()
        return self.dock and here.distance_to(self.dock) < 1 and abs(here.bearing_to(self.dock)) < 1

    def _hear(self, message):
        if not self.wire.down:
            self.drive(message.twist.linear.x, message.twist.angular.z)
            self.commands.append(self._command)

    def drive(self, speed, turn_rate):
        self._command, self._commanded_at = (speed, turn_rate), time.monotonic()

    def _dock(self, _):
        yield from self.go_to(self.dock, 0.01)

    def _undock(self, _):
        start = self.true_pose()
        while self.true_pose().distance_to(start) < UNDOCK_OFFSET:
            yield -SPEED, 0.0
        while abs(error := wrap(start.yaw + math.pi - 1e-3 - self.true_pose().yaw)) > 0.02:
            yield 0.0, clamp(4 * error, TURN_RATE)

    def go_to(self, goal, radius):
        while (distance := self.true_pose().distance_to(goal)) > radius:
            bearing = self.true_pose().bearing_to(goal)
            yield min(SPEED, 2 * distance) * (abs(bearing) < 0.3), clamp(4 * bearing, TURN_RATE)
        while abs(error := wrap(Pose(*goal).yaw - self.true_pose().yaw)) > 0.03:
            yield 0.0, clamp(4 * error, TURN_RATE)

    def act(self):
        now = time.monotonic()
        velocity = self._command if now - self._commanded_at < COMMAND_LIFE else (0.0, 0.0)
        if now - self._bumped_at < REFLEX:
            velocity = -0.1, 0.0
        for goals, cls in zip(self.actions, (action.Dock, action.Undock), strict=True):
            if handle := goals.handle:
                self.base._firmware._room = 0.15  # these two are exempt from the backup limit
                velocity = None if handle.is_cancel_requested else next(goals.steps, None)
                if velocity is None:
                    how = "succeed" if self.docked == (cls is action.Dock) else "abort"
                    how = "canceled" if handle.is_cancel_requested else how
                    goals.end(handle, how, cls.Result(is_docked=self.docked))
        self.base.write(Velocity(*((self.wheels_enabled and velocity) or (0.0, 0.0))))

    def report(self, stamp):
        wire, pose, velocity = self.wire, self.base.read().pose, self.base.read().velocity
        odometry = stamped(Odometry(child_frame_id="base_link"), stamp, "odom")
        place(odometry.pose.pose, pose)
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = map(float, velocity)
        wire.send("odom", odometry)
        edge = transform(stamp, "odom", "base_link", (pose.x, pose.y, 0), pose.yaw)
        wire.send("tf", TFMessage(transforms=[edge]))
        hazards = []
        if self._bumper.read().on:
            self.bumps += time.monotonic() - self._bumped_at > REFLEX
            self._bumped_at = time.monotonic()
            hazards.append(msg.HazardDetection(type=msg.HazardDetection.BUMP))
        statuses = {
            "hazard_detection": msg.HazardDetectionVector(detections=hazards),
            "kidnap_status": msg.KidnapStatus(),
            "dock_status": msg.DockStatus(is_docked=bool(self.docked)),
            "wheel_status": msg.WheelStatus(wheels_enabled=self.wheels_enabled),
        }
        for topic, message in statuses.items():
            wire.send(topic, stamped(message, stamp, "base_link"))
