"""The Create 3 behind its republisher: wheels, odometry, hazards, and the dock actions."""

import math
import time

from geometry_msgs.msg import TwistStamped
from irobot_create_msgs import action, msg
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage

from support.turtlebot4.wire import BEST_EFFORT, LATCHED, place, stamped, transform
from treebot.devices.base import Velocity
from treebot.geometry import Pose, clamp, wrap

COMMAND_LIFE = 0.5
UNDOCK_OFFSET, SPEED, TURN_RATE = 0.4, 0.15, math.pi / 4
UNDOCK_RADIUS = 0.05
"""Of create3_sim's docking behaviour."""
REFLEX_SPEED, REFLEX_DISTANCE = -0.14, 0.05
"""Of its reflex behaviour: it backs this far from a bump, whatever it is told."""
BACKUP_BUFFER, BACKUP_WARNING = 0.15, 0.05
"""Of its motion control: the room to reverse, and what is left of it when it reports a hazard."""
IDLE_CURRENT, CHARGE_CURRENT, FULL_CURRENT = -0.404, 0.9, -0.15
"""Of its robot state, which never sets `power_supply_status`."""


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
        self.charge, self.pressed, self.light_ring = 0.8, False, []
        self.cliff_at = math.inf
        """The x beyond which there is no floor."""
        self._command, self._commanded_at, self._battery_due = (0.0, 0.0), 0.0, 0.0
        self._reflex_from, self._hazard, self._sensed = None, False, None
        self._backup_buffer, self._last_pose = 0.0, self.base.read().pose
        relayed = {"odom": Odometry, "dock_status": msg.DockStatus, "wheel_status": msg.WheelStatus}
        relayed |= {"battery_state": BatteryState, "interface_buttons": msg.InterfaceButtons}
        if relays_hazards:
            relayed |= {"hazard_detection": msg.HazardDetectionVector}
            relayed |= {"kidnap_status": msg.KidnapStatus}
        for topic, cls in relayed.items():
            wire.offer(topic, cls, LATCHED)
        wire.node.create_subscription(TwistStamped, "cmd_vel", self._hear, BEST_EFFORT)
        show = lambda message: self.light_ring.append(message)  # noqa: E731
        wire.node.create_subscription(msg.LightringLeds, "cmd_lightring", show, BEST_EFFORT)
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
        while self.true_pose().distance_to(start) < UNDOCK_OFFSET - UNDOCK_RADIUS:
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
        pose = self.base.read().pose
        room = self._backup_buffer + self._last_pose.relative(pose).x
        self._backup_buffer, self._last_pose = min(BACKUP_BUFFER, room), pose
        if self._backup_buffer <= 0 and velocity[0] < 0:
            velocity = 0.0, 0.0
        if self._hazard and self._reflex_from is None:
            self._reflex_from, self.bumps = pose, self.bumps + 1
        if self._reflex_from:
            velocity, self._command = (REFLEX_SPEED, 0.0), (0.0, 0.0)
            if not self._hazard and pose.distance_to(self._reflex_from) > REFLEX_DISTANCE:
                self._reflex_from = None
        for goals, cls in zip(self.actions, (action.Dock, action.Undock), strict=True):
            if handle := goals.handle:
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
        bump, cliff = self._bumper.read().on, self.true_pose().to_world((0.16, 0)).x > self.cliff_at
        self._hazard = bump or cliff
        sensed = {
            "BUMP": bump,
            "CLIFF": cliff,
            "BACKUP_LIMIT": self._backup_buffer <= BACKUP_WARNING,
        }
        hazards = [
            msg.HazardDetection(type=getattr(msg.HazardDetection, name))
            for name, on in sensed.items()
            if on
        ]
        if time.monotonic() > self._battery_due:
            self._battery_due = time.monotonic() + 1
            fed = CHARGE_CURRENT if self.charge < 1 else FULL_CURRENT
            battery = BatteryState(
                percentage=self.charge, current=fed if self.docked else IDLE_CURRENT
            )
            wire.send("battery_state", stamped(battery, stamp, "base_link"))
        statuses = {
            "interface_buttons": msg.InterfaceButtons(button_1=msg.Button(is_pressed=self.pressed)),
            "hazard_detection": msg.HazardDetectionVector(detections=hazards),
            "kidnap_status": msg.KidnapStatus(),
            "dock_status": msg.DockStatus(is_docked=bool(self.docked)),
            "wheel_status": msg.WheelStatus(wheels_enabled=self.wheels_enabled),
        }
        if sensed == self._sensed:  # as the firmware does from H.2.5
            del statuses["hazard_detection"]
        self._sensed = sensed
        for topic, message in statuses.items():
            wire.send(topic, stamped(message, stamp, "base_link"))
