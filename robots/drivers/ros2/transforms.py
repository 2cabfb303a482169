"""The newest transform between each pair of a robot's frames, from TF."""

from __future__ import annotations

from collections import deque
from typing import Any

from treebot.files._shapes import from_above
from treebot.geometry import Floats, Pose
from treebot.interop.ros._transforms import Edge as Edge
from treebot.interop.ros._transforms import Frames
from treebot.interop.ros._transforms import product as product

from .session import Session
from .settings import LATCHED, Qos
from .topics import Subscriber

TF_MESSAGE = "tf2_msgs/TFMessage"


class _Source:
    """A pair of topics, and the frames that have come on them."""

    def __init__(self, topic: str, static_topic: str) -> None:
        self.topics, self.frames = (topic, static_topic), Frames()
        self.inlets: list[Subscriber] = []

    def published(self) -> bool:
        return any(inlet.published() for inlet in self.inlets)


class Transforms:
    """Stays empty where tf2_msgs is not installed, or until it is opened.

    Args:
        otherwise: the topics to use while nobody publishes these. tf2 publishes on `/tf` whatever
            a node's namespace, unless its launch file remaps that.
    """

    def __init__(
        self, topic: str, static_topic: str, otherwise: tuple[str, str] | None = None
    ) -> None:
        pairs = dict.fromkeys([(topic, static_topic), otherwise or (topic, static_topic)])
        self._sources = [_Source(*pair) for pair in pairs]
        self._source = self._sources[0]
        self._unread_by: Session | None = None
        self._sent: deque[tuple[Any, ...]] = deque(maxlen=200)
        """What this run has published, which it hears too, and must not take for another's."""

    @property
    def topic(self) -> str:
        return self._source.topics[0]

    @property
    def _is_open(self) -> bool:
        return bool(self._source.inlets)

    def open(self, session: Session) -> None:
        for source in () if self._is_open else self._sources:
            try:
                source.inlets = [
                    Subscriber(topic, TF_MESSAGE, qos, depth=100)
                    for topic, qos in zip(source.topics, (Qos(), LATCHED), strict=True)
                ]
            except ValueError:
                self._unread_by = session
            for inlet in source.inlets:
                inlet.open(session)

    def unreadable(self) -> bool:
        """Whether the robot has TF, and tf2_msgs is not installed."""
        topics, session = [each.topics[0] for each in self._sources], self._unread_by
        return bool(session and any(map(session.node.count_publishers, topics)))

    def published(self) -> bool:
        return any(source.published() for source in self._sources)

    def _disown(self, transform: Any) -> None:
        """Ignore a TransformStamped that this run is about to publish. Any thread may call it."""
        self._sent.append(_identity(transform))

    def _mounts_due(self) -> bool:
        """Whether the robot has TF, and none of its static transforms has come yet."""
        return self._is_open and self._source.inlets[1].time is None and self.published()

    def _has_frames(self) -> bool:
        return bool(self._source.frames.pairs)

    def _edge_to(self, frame: str) -> Edge | None:
        return self._source.frames._edges.get(frame)

    def poll(self, now: float) -> None:
        own, shared = self._sources[0], self._sources[-1]
        if own is not shared and not own.frames.pairs:
            self._source = shared if shared.published() and not own.published() else own
        for inlet, arrival in zip(self._source.inlets, (now, None), strict=False):
            for each in (each for message in inlet.drain(now) for each in message.transforms):
                if not (self._sent and _identity(each) in tuple(self._sent)):
                    self._source.frames.add(each, arrival)

    def chain(self, ancestor: str, frame: str) -> list[Edge] | None:
        """The edges from `ancestor` down to `frame`, or None if it does not lie below that."""
        return self._source.frames.chain(ancestor, frame)

    def mount(self, base: str, frame: str) -> Floats | None:
        """The 4×4 pose of `frame` in `base`, if TF has both on the robot."""
        return self._source.frames.between(base, frame) if frame and self._has_frames() else None


def _identity(each: Any) -> tuple[Any, ...]:
    stamp, place = each.header.stamp, each.transform.translation
    return stamp.nanosec, stamp.sec, each.child_frame_id, place.x, place.y


def flat(matrix: Floats) -> Pose:
    """On the floor, facing along its x axis."""
    return from_above(matrix)
