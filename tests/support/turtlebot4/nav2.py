"""AMCL and Nav2's navigator, as they behave towards a client. The pose itself is the truth's."""

import time

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav2_msgs.action import NavigateToPose
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from support.turtlebot4.create3 import Goals
from support.turtlebot4.wire import LATCHED, place, read_pose, stamped, transform
from treebot.geometry import ORIGIN, Pose

UPDATE_MIN_D, UPDATE_MIN_A, TRANSFORM_TOLERANCE = 0.25, 0.2, 1.0
"""Of turtlebot4_navigation's localization.yaml."""


class Amcl:
    """It speaks only on a scan, once it has an initial pose. A wrong one leaves it that wrong."""

    def __init__(self, wire, base, initialised):
        self.active, self.initial_poses = True, []
        self._wire, self._base = wire, base
        self._error = ORIGIN if initialised else None
        self._updated_at = self._correction = None
        wire.offer("amcl_pose", PoseWithCovarianceStamped, LATCHED)
        wire.node.create_subscription(PoseWithCovarianceStamped, "initialpose", self._reset, 1)
        wire.node.create_service(Empty, "request_nomotion_update", self._force)

    def _reset(self, message):
        self.initial_poses.append(told := Pose(*read_pose(message.pose.pose)))
        if self.active and message.header.frame_id == "map":
            truth = self._base.true_pose()
            near = told.distance_to(truth) < 0.5
            self._error = ORIGIN if near else told.compose(truth.relative(ORIGIN))
            self._updated_at = None

    def _force(self, _, response):
        self._updated_at = None
        return response

    def scanned(self, stamp):
        if not self.active or self._error is None:
            return
        odometry = self._base.base.read().pose
        step = self._updated_at and self._updated_at.relative(odometry)
        if not step or max(map(abs, step[:2])) > UPDATE_MIN_D or abs(step.yaw) > UPDATE_MIN_A:
            pose = self._error.compose(self._base.true_pose())
            self._updated_at, self._correction = odometry, pose.compose(odometry.relative(ORIGIN))
            message = stamped(PoseWithCovarianceStamped(), stamp, "map")
            place(message.pose.pose, pose)
            self._wire.send("amcl_pose", message)
        x, y, yaw = self._correction
        edge = transform(stamp + TRANSFORM_TOLERANCE, "map", "odom", (x, y, 0), yaw)
        self._wire.send("tf", TFMessage(transforms=[edge]))


class Navigator:
    """It rejects goals until active, and aborts one that comes while it cancels another."""

    CANCELLING = 0.4

    def __init__(self, wire, base):
        self.active, self.rejected, self.aborted = True, 0, 0
        self._base, self._cancelled = base, {}
        self.goals = Goals(wire.node, "navigate_to_pose", NavigateToPose, self._accepts, self._go)

    def _accepts(self):
        self.rejected += not self.active
        return self.active

    def _go(self, handle):
        before = self.goals.handle
        if before and before.is_cancel_requested:
            self._cancelled.setdefault(id(before), (before, time.monotonic()))
        doomed = bool(self._cancelled)
        goal = Pose(*read_pose(handle.request.pose.pose))
        return None if doomed else self._base.go_to(goal, 0.05)

    def act(self):
        goals, handle, result = self.goals, self.goals.handle, NavigateToPose.Result()
        if handle and handle.is_cancel_requested:
            self._cancelled.setdefault(id(handle), (handle, time.monotonic()))
        elif handle and goals.steps is None:
            self.aborted += 1
            goals.end(handle, "abort", result)
        elif handle:
            velocity = next(goals.steps, None)
            self._base.drive(*(velocity or (0.0, 0.0)))
            if velocity is None:
                goals.end(handle, "succeed", result)
        for key, (cancelled, since) in list(self._cancelled.items()):
            if time.monotonic() - since > self.CANCELLING:
                del self._cancelled[key]
                goals.end(cancelled, "canceled", result)
