"""The two ends of a topic, each able to say why it has no peer."""

import difflib
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

from .messages import full_name, interface
from .session import Session, qos_profile
from .settings import Qos


class Endpoint(ABC):
    """Describes a topic when it is made, and joins it in `open`."""

    _peer: str

    def __init__(self, topic: str, type_name: str, qos: Qos, *, depth: int = 1) -> None:
        self.topic, self.type_name, self.qos = topic, full_name(type_name), qos
        self.cls = interface(type_name)
        self.needed = True
        """Whether a run waits for it to be `ready`."""
        self.awaited = True
        """Whether a run waits a moment for it, even if it is not `needed`."""
        self.main = True
        """Whether readings come from it, and not just settings such as a calibration."""
        self.lack = ""
        """What the robot cannot do without it, for a warning."""
        self._depth = depth
        self._session: Session

    @abstractmethod
    def open(self, session: Session) -> None: ...

    @abstractmethod
    def ready(self) -> bool: ...

    @abstractmethod
    def _pairs(self) -> list[tuple[str, Any, Any]]:
        """For each peer: its type, the QoS that is offered and the QoS that is requested."""

    def diagnosis(self) -> str:
        """Why it is not ready, and what to do about it."""
        pairs = self._pairs()
        if not pairs:
            return f"{self.topic} has no {self._peer}. {self._alternative()}"
        clashes = [_clash(*qos) for name, *qos in pairs if name == self.type_name]
        if not clashes:
            cause = f"{self.topic} has another type: {pairs[0][0]}, not {self.type_name}"
            return f"{cause}. Set `type`, or name another topic."
        if all(clashes):
            return f"{self.topic} has incompatible QoS: {clashes[0]}. Set `qos` to suit."
        return f"{self.topic} has a {self._peer}, but nothing gets through. Check that node."

    def _alternative(self) -> str:
        node = self._session.node
        count = getattr(node, f"count_{self._peer}s")
        others = [
            name
            for name, types in node.get_topic_names_and_types()
            if self.type_name in types and count(name)
        ]
        if nearest := difflib.get_close_matches(self.topic, others, n=1, cutoff=0):
            return f"Did you mean {nearest[0]}?"
        return "Start the robot or `treebot bridge`, and check the namespace and ROS_DOMAIN_ID."


E = TypeVar("E", bound=Endpoint)


def _clash(offered: Any, requested: Any) -> str:
    for policy, weak, strong in (
        ("reliability", "best_effort", "reliable"),
        ("durability", "volatile", "transient_local"),
    ):
        names = [getattr(qos, policy).name.lower() for qos in (offered, requested)]
        if names == [weak, strong]:
            return f"the publisher's {policy} is {weak}, and the subscriber asks for {strong}"
    return ""


class Subscriber(Endpoint):
    """A subscription that is polled, so that a message nobody looks at is never decoded.

    An executor would cost ten times as much for each message, and would need a thread.
    """

    _peer = "publisher"
    time: float | None = None
    """When the newest message was taken, on the clock given to `poll`."""
    sporadic = False
    """Whether a publisher is enough to make it ready, before any message."""
    _newest: Any = None

    def open(self, session: Session) -> None:
        from rclpy.serialization import deserialize_message

        self._session, self._deserialise = session, deserialize_message
        self._qos = qos_profile(self.qos, reliable=False, depth=self._depth)
        self._subscription = session.node.create_subscription(
            self.cls, self.topic, lambda _: None, self._qos, callback_group=session.polled, raw=True
        )

    def _take(self, now: float) -> list[bytes]:
        taken, handle = [], self._subscription.handle
        with handle:
            while (item := handle.take_message(self.cls, True)) is not None:
                taken.append(item[0])
        if taken:
            self._newest, self.time = taken[-1], now
        return taken

    def poll(self, now: float) -> bool:
        """Take what has arrived, keeping the newest. Whether there was any."""
        return bool(self._take(now))

    def discard(self) -> None:
        """Lose what has arrived."""
        kept = self._newest, self.time
        self._take(0.0)
        self._newest, self.time = kept

    def drain(self, now: float) -> list[Any]:
        """Take every message that has arrived, oldest first."""
        return [self._deserialise(data, self.cls) for data in self._take(now)]

    @property
    def message(self) -> Any:
        """The newest message that was taken, or None."""
        if isinstance(self._newest, bytes):
            self._newest = self._deserialise(self._newest, self.cls)
        return self._newest

    def ready(self) -> bool:
        return self.time is not None or (self.sporadic and self.published())

    def published(self) -> bool:
        """Whether it has a publisher that it can hear."""
        return any(name == self.type_name and not _clash(*qos) for name, *qos in self._pairs())

    def _pairs(self) -> list[tuple[str, Any, Any]]:
        peers = self._session.node.get_publishers_info_by_topic(self.topic)
        return [(peer.topic_type, peer.qos_profile, self._qos) for peer in peers]


class Publisher(Endpoint):
    """A publisher. Fill in `message`, which is reused because making one is slow, then `send`."""

    _peer = "subscriber"
    _publisher: Any = None
    via: Callable[[Callable[[Any], None], Any], None] | None = None
    """A link that may delay or lose messages. It is given the way to publish, and each one."""

    def open(self, session: Session) -> None:
        self._session, self.message = session, self.cls()
        self._qos = qos_profile(self.qos, reliable=True, depth=self._depth)
        self._publisher = session.node.create_publisher(self.cls, self.topic, self._qos)

    def send(self, message: Any = None) -> None:
        if self._publisher is None:
            return
        message = self.message if message is None else message
        if self.via is None:
            self._publisher.publish(message)
        else:
            self.via(self._publisher.publish, message)

    @property
    def subscribers(self) -> int:
        return int(self._publisher.get_subscription_count())

    def ready(self) -> bool:
        return self.subscribers > 0

    def _close(self) -> None:
        """Leave the topic, and take any latched message along. It may be opened again."""
        if self._publisher is not None:
            self._session.node.destroy_publisher(self._publisher)
            self._publisher = None

    def flush(self, timeout: float) -> None:
        """Wait up to `timeout` seconds, until reliable subscribers have all that was sent."""
        from rclpy.duration import Duration

        if self._publisher is not None and timeout > 0:
            self._publisher.wait_for_all_acked(Duration(nanoseconds=int(timeout * 1e9)))

    def _pairs(self) -> list[tuple[str, Any, Any]]:
        peers = self._session.node.get_subscriptions_info_by_topic(self.topic)
        return [(peer.topic_type, self._qos, peer.qos_profile) for peer in peers]
