"""A pose from TF, or from a topic such as a motion-capture system's or AMCL's."""

import logging
import math
import time
from dataclasses import dataclass
from typing import Any

from pydantic import Field, model_validator

from treebot.devices.pose import Fix
from treebot.geometry import ORIGIN, Pose, wrap
from treebot.units import Metres, Radians

from ..frames import get_pose, set_pose, set_time
from ..messages import interface
from ..session import Session
from ..settings import Topic, resolve
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber
from ._localiser import CarriedPose, TfPose

logger = logging.getLogger("treebot")

WITH_COVARIANCE = "geometry_msgs/PoseWithCovarianceStamped"
POSES = ("geometry_msgs/PoseStamped", WITH_COVARIANCE, "nav_msgs/Odometry")
RESET_VARIANCE = {0: 0.25**2, 7: 0.25**2, 35: math.radians(15) ** 2}
"""Of x, y and yaw, by their index in the covariance."""
_RESEND = 1.0
"""Seconds between two sendings of a reset that has no answer."""


class PoseSettings(Topic, SensorSettings):
    frame: str = Field(default="map", description="of the world")
    odometry: Topic | None = Field(default=None, description="carries the pose between fixes")
    reset: Topic | None = Field(default=None, description="where a localiser is told its pose")
    mount: Pose = Field(default=ORIGIN, description="of a marker or antenna that `topic` follows")
    tf: bool | None = Field(default=None, description="if absent: unless `topic` alone is given")
    update_distance: Metres = Field(default=0.25, gt=0, description="within which a fix is due")
    update_angle: Radians = Field(default=0.2, gt=0, description="within which a fix is due")

    @model_validator(mode="after")
    def _mount_needs_a_plain_topic(self) -> "PoseSettings":
        if self.mount != ORIGIN and (self.odometry or self.tf):
            raise ValueError("a localiser gives the base's own pose. Leave out `mount`.")
        return self


@dataclass
class _Reset:
    """A pose that the localiser has been told, and has yet to answer."""

    pose: Pose
    odometry: Pose | None
    began: float
    sent: float = -math.inf


class RosPose(RosDriver[Fix, Pose]):
    """From TF where that has the pose; or else from a topic, whose gaps `odometry` fills.

    After a reset it has no reading until the localiser answers, and asks again meanwhile.
    """

    Settings = PoseSettings
    uses_tf = True
    _pending: _Reset | None = None
    _update_client: Any = None
    _asked_at = -math.inf

    def wire(self) -> None:
        given = self.settings
        self._fixes = self.end(Subscriber, given, self.name, POSES)
        self._fixes.sporadic = given.odometry is not None
        self._odometry = given.odometry and self.end(Subscriber, given.odometry, "odom", POSES[2:])
        self._reset = given.reset and self.end(
            Publisher, given.reset, "initialpose", [WITH_COVARIANCE]
        )
        if self._reset:
            self._reset.needed = self._reset.awaited = False
        self._carried = CarriedPose(given.update_distance, given.update_angle)
        self._tf = TfPose(self.robot, given.frame, self.spec.timeout)

    def join(self, session: Session) -> None:
        super().join(session)
        self._session = session

    def _on_tf(self) -> bool:
        given = self.settings
        plain_topic = given.odometry is None and (given.topic or self._fixes.time is not None)
        return given.tf or (given.tf is None and not plain_topic and self._tf.available())

    def ready(self) -> bool:
        return self._tf.available() if self._on_tf() and not self.spec.startup else super().ready()

    def settled(self) -> bool:
        if self._on_tf():
            return self._tf.available()
        tf_may_come = self._odometry and self.robot.transforms.published()
        return super().settled() and not tf_may_come

    def unready(self) -> list[str]:
        if self._on_tf():
            return [] if self.ready() else [self._no_transform()]
        return super().unready()

    def _no_transform(self) -> str:
        topic, base = self.robot.transforms.topic, self.robot.settings.base_frame
        return (
            f"{topic} has no transform from '{self.settings.frame}' to '{base}'. Start the "
            "localiser and give it an initial pose; and check `frame`, `base_frame` and tf2_msgs."
        )

    def diagnose(self) -> str:
        if self._pending:
            return (
                f"The localiser has not answered the pose sent on {self._reset.topic}. "
                "Check that it is active, and has scans."
            )
        if self._on_tf():
            return self._tf.trouble if self._tf.available() else self._no_transform()
        if self._reset and self._fixes.time is None and self._fixes.published():
            return (
                "The localiser has given no pose, so it may lack an initial one. Begin the tree "
                "with ResetPose, or use RViz's 2D Pose Estimate; and check that it has scans."
            )
        return self._carried.trouble or super().diagnose()

    def take(self, now: float) -> bool:
        first = self._fixes.time is None
        if not self._odometry:
            self._fixes.poll(now)
        else:
            if self._odometry.poll(now):
                self._carried.moved(self._odometry.message, self.time_of(self._odometry))
            if self._carried.odometry and self._fixes.poll(now):
                latched = first and self._fixes.qos.durability == "transient_local"
                self._carried.fixed(self._fixes.message, latched=latched)
        if self._pending:
            self._pursue(self._pending, now)
        elif self._carried.outdated and not self._on_tf():
            self._ask_for_a_fix()
        return True

    def decode(self) -> Fix | None:
        return None if self._pending else self._fix()

    def _fix(self) -> Fix | None:
        if self._on_tf():
            self.source = self.robot.transforms.topic
            return self._tf.fix(self.link.now())
        if self._odometry:
            return self._carried.fix(self.spec.timeout)
        if self._fixes.time is None:
            return None
        pose, mount = get_pose(self._fixes.message), self.settings.mount
        pose = pose if mount == ORIGIN else pose.compose(mount.relative(ORIGIN))
        return Fix(self.time_of(self._fixes), pose)

    def _ask_for_a_fix(self) -> None:
        """AMCL has a service that makes it publish though the robot is still."""
        if self._update_client is None:
            name = resolve(self.namespace, "request_nomotion_update")
            self._update_client = self._session.node.create_client(
                interface("std_srvs/Empty", "srv"), name
            )
        if (
            time.monotonic() - self._asked_at > _RESEND / 2
            and self._update_client.service_is_ready()
        ):
            self._asked_at = time.monotonic()
            self._update_client.call_async(self._update_client.srv_type.Request())

    def write(self, command: Pose) -> None:
        if self._reset:
            now = self.link.now()
            self.poll(now)
            self._pending = _Reset(command, self._carried.odometry, now)
            self._pursue(self._pending, now)

    def _pursue(self, reset: _Reset, now: float) -> None:
        """End the reset once the localiser has answered it, or else send it again when due."""
        pose, odometry = reset.pose, self._carried.odometry
        if reset.odometry and odometry and odometry != reset.odometry:
            pose = pose.compose(reset.odometry.relative(odometry))
        fix = self._fix()
        if fix and self._spoke_since(reset.began):
            agrees = fix.pose.distance_to(pose) < 0.5 and abs(wrap(fix.pose.yaw - pose.yaw)) < 0.5
            if agrees or self._spoke_since(reset.began + 2.5 * _RESEND):
                self._pending = None
                return
        if now - reset.sent >= _RESEND:
            reset.sent, message = now, self._reset.message
            set_time(message.header.stamp, self.clock.stamp())
            message.header.frame_id = self.settings.frame
            set_pose(message, pose)
            for index, variance in RESET_VARIANCE.items():
                message.pose.covariance[index] = variance
            self._reset.send()

    def _spoke_since(self, moment: float) -> bool:
        """AMCL repeats its old transform at each scan, so only its topic shows a new pose."""
        heard = self._fixes.time
        if not self._on_tf():
            return heard is not None and heard > moment
        if self._tf.heard is None or self._tf.heard <= moment:
            return False
        if heard is None:
            return not self._fixes.published()
        return moment < heard <= self._tf.heard


class BridgedPose(BridgedDevice[Fix, Pose]):
    Settings = PoseSettings

    def wire(self) -> None:
        given = self.settings
        self._fixes = self.end(Publisher, given, self.name, POSES)
        self._reset = given.reset and self.end(
            Subscriber, given.reset, "initialpose", [WITH_COVARIANCE]
        )

    def publish(self, reading: Fix) -> None:
        pose = reading.pose.compose(self.settings.mount)
        set_pose(self.stamped(self._fixes, reading.time, self.settings.frame), pose)
        self._fixes.send()

    def obey(self, now: float) -> None:
        if self._reset and self._reset.poll(now):
            try:
                pose = get_pose(self._reset.message)
            except ValueError as error:
                logger.warning("a message on %s was ignored: %s", self._reset.topic, error)
            else:
                self.device.write(pose)
