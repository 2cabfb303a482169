"""The pose, the transform from the map to odometry, the map and the plan, as RViz shows them."""

import logging
import math
import time
from itertools import pairwise
from typing import Any

import numpy as np

from treebot.geometry import ORIGIN, Pose

from ._view import View
from .clock import Clock
from .devices.map import _set_grid
from .devices.pose import WITH_COVARIANCE
from .frames import get_pose, get_time, set_pose, set_time
from .messages import interface
from .session import Session
from .settings import LATCHED, Qos
from .topics import Publisher
from .transforms import TF_MESSAGE

logger = logging.getLogger("treebot")

LISTENING = 3.0
"""Seconds in which an owner of the transform or the map is discovered, before they are sent."""
_POSTDATED = 0.5
"""Seconds ahead that the transform is stamped, as AMCL does, so that a new scan can be placed."""
_PLAN_PERIOD, _MOST_POSES = 0.5, 200


class Displays:
    """Each public method sends what is new of one thing. All are called on the one thread."""

    def __init__(self, view: View, session: Session, clock: Clock) -> None:
        self._view, self._session, self._clock = view, session, clock
        self._listening_until = time.monotonic() + LISTENING
        self._outlets: dict[str, Publisher] = {}
        self._shown: dict[str, Any] = {}
        self._plan_due = 0.0
        self._yielded = False

    def _outlet(self, name: str, type_name: str, qos: Qos = LATCHED, depth: int = 1) -> Publisher:
        if name not in self._outlets:
            self._outlets[name] = Publisher(self._view.topic(name), type_name, qos, depth=depth)
            self._outlets[name].open(self._session)
        return self._outlets[name]

    def _is_new(self, name: str, thing: Any) -> bool:
        """Readings and grids are never changed in place, and a grid is costly to compare."""
        before, self._shown[name] = self._shown.get(name), thing
        return thing is not before

    def _is_ours(self, name: str) -> bool:
        """Whether no other node publishes the topic. If one does, it is left to that."""
        if self._session.node.count_publishers(self._view.topic(name)) <= (name in self._outlets):
            return True
        if name in self._outlets:
            self._outlets.pop(name)._close()
            self._shown.pop(name, None)
        return False

    def _stamp(self, message: Any, stamp: float | None = None) -> Any:
        set_time(message.header.stamp, self._clock.stamp() if stamp is None else stamp)
        message.header.frame_id = self._view.frame
        return message

    def pose(self) -> None:
        moment = self._view.moment
        fix, odometry = moment.fix, moment.odometry
        if fix and fix.state != "lost" and self._is_ours("pose") and self._is_new("pose", fix):
            outlet = self._outlet("pose", WITH_COVARIANCE)
            message = self._stamp(outlet.message, odometry and get_time(odometry.header.stamp))
            set_pose(message, fix.pose)
            covariance = message.pose.covariance
            covariance[0] = covariance[7] = fix.position_sigma**2
            covariance[35] = fix.yaw_sigma**2
            outlet.send()

    def transform(self) -> None:
        """A frame has one parent. Whoever else gives odometry's frame one keeps it for good."""
        moment, transforms = self._view.moment, self._view.shared.transforms
        fix, odometry = moment.fix, moment.odometry
        if self._yielded or not (fix and odometry and transforms._is_open):
            return
        child = odometry.header.frame_id.lstrip("/")
        if edge := transforms._edge_to(child):
            self._yielded = True
            logger.warning(
                "another node publishes the transform from '%s' to '%s', so treebot does not. "
                "RViz shows that node's estimate, and the tree drives by treebot's own.",
                edge.parent,
                child,
            )
            return
        if time.monotonic() < self._listening_until or child in ("", self._view.frame):
            return
        if fix.state != "lost" and self._is_new("tf", odometry):
            stamp = get_time(odometry.header.stamp) or self._clock.stamp()
            each = self._stamp(interface("geometry_msgs/TransformStamped")(), stamp + _POSTDATED)
            each.child_frame_id = child
            x, y, yaw = fix.pose.compose(get_pose(odometry).relative(ORIGIN))
            place, rotation = each.transform.translation, each.transform.rotation
            place.x, place.y = float(x), float(y)
            rotation.z, rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            transforms._disown(each)
            outlet = self._outlet(transforms.topic, TF_MESSAGE, Qos(), depth=100)
            outlet.send(outlet.cls(transforms=[each]))

    def map(self) -> None:
        grid = self._view.moment.grid
        if grid is None or time.monotonic() < self._listening_until:
            return
        if self._is_ours("map") and self._is_new("map", grid):
            outlet = self._outlet("map", "nav_msgs/OccupancyGrid")
            message = self._stamp(outlet.cls())
            _set_grid(message, grid)
            outlet.send(message)

    def plan(self) -> None:
        ended = self._view.report is not None
        points = [] if ended else self._view.plan
        if points == self._shown.get("plan", []) or (
            time.monotonic() < self._plan_due and not ended
        ):
            return
        self._shown["plan"], self._plan_due = points, time.monotonic() + _PLAN_PERIOD
        kept = np.linspace(0, len(points) - 1, min(len(points), _MOST_POSES)).round()
        points = [points[int(index)] for index in kept]
        yaws = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(points)] or [0.0]
        outlet = self._outlet("plan", "nav_msgs/Path")
        message, cls = self._stamp(outlet.cls()), interface("geometry_msgs/PoseStamped")
        for point, yaw in zip(points, [*yaws, yaws[-1]], strict=False):
            message.poses.append(cls(header=message.header))
            set_pose(message.poses[-1], Pose(*point, yaw))
        outlet.send(message)
