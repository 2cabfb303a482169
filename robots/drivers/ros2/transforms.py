"""The newest transform between each pair of a robot's frames, from TF."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from treebot.geometry import Floats, Pose

from .frames import get_time
from .session import Session
from .settings import LATCHED, Qos
from .topics import Subscriber

TF_MESSAGE = "tf2_msgs/TFMessage"


class Edge(NamedTuple):
    parent: str
    transform: Any
    stamp: float
    arrival: float | None
    """On the run's clock; None for a static transform."""


class Transforms:
    """Stays empty where tf2_msgs is not installed, or until it is opened."""

    def __init__(self, topic: str, static_topic: str) -> None:
        self.topic, self._static_topic = topic, static_topic
        self._inlets: list[Subscriber] = []
        self._edges: dict[str, Edge] = {}
        self._unread_by: Session | None = None
        self._sent: deque[tuple[Any, ...]] = deque(maxlen=200)
        """What this run has published, which it hears too, and must not take for another's."""

    def open(self, session: Session) -> None:
        if self._inlets:
            return
        try:
            self._inlets = [
                Subscriber(self.topic, TF_MESSAGE, Qos(), depth=100),
                Subscriber(self._static_topic, TF_MESSAGE, LATCHED, depth=100),
            ]
        except ValueError:
            self._unread_by = session
            return
        for inlet in self._inlets:
            inlet.open(session)

    def unreadable(self) -> bool:
        """Whether the robot has TF, and tf2_msgs is not installed."""
        return bool(self._unread_by and self._unread_by.node.count_publishers(self.topic))

    def published(self) -> bool:
        return any(inlet.published() for inlet in self._inlets)

    def _disown(self, transform: Any) -> None:
        """Ignore a TransformStamped that this run is about to publish. Any thread may call it."""
        self._sent.append(_identity(transform))

    def _mounts_due(self) -> bool:
        """Whether the robot has TF, and none of its static transforms has come yet."""
        return bool(self._inlets) and self._inlets[1].time is None and self.published()

    def poll(self, now: float) -> None:
        for inlet, arrival in zip(self._inlets, (now, None), strict=False):
            for message in inlet.drain(now):
                for each in message.transforms:
                    if self._sent and _identity(each) in tuple(self._sent):
                        continue
                    parent, stamp = each.header.frame_id.lstrip("/"), get_time(each.header.stamp)
                    edge = Edge(parent, each.transform, stamp, arrival)
                    self._edges[each.child_frame_id.lstrip("/")] = edge

    def chain(self, ancestor: str, frame: str) -> list[Edge] | None:
        """The edges from `ancestor` down to `frame`, or None if it does not lie below that."""
        edges: list[Edge] = []
        ancestor, frame = ancestor.lstrip("/"), frame.lstrip("/")
        while frame != ancestor:
            if frame not in self._edges or len(edges) > len(self._edges):
                return None
            edges.append(self._edges[frame])
            frame = edges[-1].parent
        return edges[::-1]

    def mount(self, base: str, frame: str) -> Floats | None:
        """The 4×4 pose of `frame` in `base`, if only static transforms lie between them."""
        edges = self.chain(base, frame) if frame else None
        if not edges or any(edge.arrival is not None for edge in edges):
            return None
        return product(edges)


def _identity(each: Any) -> tuple[Any, ...]:
    stamp, place = each.header.stamp, each.transform.translation
    return stamp.nanosec, stamp.sec, each.child_frame_id, place.x, place.y


def product(edges: Sequence[Edge]) -> Floats:
    """The 4×4 matrix of a chain. Raises ValueError for a transform that makes no sense."""
    total = np.eye(4)
    for edge in edges:
        t, q = edge.transform.translation, edge.transform.rotation
        x, y, z, w = q.x, q.y, q.z, q.w
        size = x * x + y * y + z * z + w * w
        if not (math.isfinite(t.x + t.y + t.z) and 0.9 < size < 1.1):
            raise ValueError(f"a transform from '{edge.parent}' on TF is no valid pose")
        k = 2 / size
        total = total @ np.array(
            [
                [1 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w), t.x],
                [k * (x * y + z * w), 1 - k * (x * x + z * z), k * (y * z - x * w), t.y],
                [k * (x * z - y * w), k * (y * z + x * w), 1 - k * (x * x + y * y), t.z],
                [0.0, 0.0, 0.0, 1.0],
            ]
        )
    return total


def flat(matrix: Floats) -> Pose:
    """On the floor, facing along its x axis."""
    return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))
