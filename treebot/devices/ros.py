"""A ROS 2 graph as a device, so that what leaves ask of it and hear from it can be replayed."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from treebot.devices import Device, Reading


class RosRequest(NamedTuple):
    """One exchange with a topic, a service or an action. `data` holds a message's fields."""

    verb: Literal["publish", "read", "call", "goal"]
    target: str
    type: str
    data: dict[str, Any]
    field: str = ""
    latched: bool = False
    subscribers: int = 0
    number: int = 0


class RosRequests(NamedTuple):
    """Every request that stands. One that is new begins, and one that is gone is cancelled."""

    standing: tuple[RosRequest, ...]


class Reply(NamedTuple):
    state: Literal["waiting", "done", "failed"]
    detail: str = ""
    """What it is waiting for, or why it failed."""
    data: Any = None
    """A message, a response or a result; while a goal is being pursued, its latest feedback."""


@dataclass(frozen=True)
class Replies(Reading):
    replies: dict[int, Reply]
    """By the number of the request."""


class Ros(Device[Replies, RosRequests]):
    """A request lives only while a leaf keeps pursuing it: a tick without that cancels it."""

    kind = "ros"
    default_driver = "ros_graph"

    _issued = 0
    _sent: tuple[int, ...] = ()

    def check(self, ask: RosRequest) -> None:
        """Raise ValueError where the driver can already tell that `ask` is wrong."""
        if hasattr(self._driver, "check"):
            self._driver.check(ask)

    def numbered(self, ask: RosRequest) -> RosRequest:
        """`ask`, with a number that no other has, to pass to `pursue`."""
        self._issued += 1
        return ask._replace(number=self._issued)

    def reply(self, ask: RosRequest) -> Reply:
        """How `ask` stands."""
        return self.read().replies.get(ask.number, Reply("waiting", f"waiting for {ask.target}"))

    def pursue(self, ask: RosRequest) -> None:
        """Begin `ask`, or keep it going until the next tick."""
        self.request(RosRequests((ask,)))

    def resolve(self, requests: list[RosRequests]) -> list[RosRequests]:
        standing = tuple(ask for request in requests for ask in request.standing)
        before, self._sent = self._sent, tuple(ask.number for ask in standing)
        return [] if self._sent == before else [RosRequests(standing)]
