"""Whether twist_mux is giving the base to someone else, worked out from its own input topics."""

from collections.abc import Sequence

from pydantic import Field, model_validator

from treebot.files.model import Model
from treebot.units import Seconds

from ..settings import Qos, Topic
from ..sides import DeviceTopics
from ..topics import Subscriber


class _Named(Topic):
    @model_validator(mode="after")
    def _has_a_topic(self) -> "_Named":
        if self.topic is None:
            raise ValueError("it names no topic. Give `topic`, as in twist_mux's parameters.")
        return self


class Rival(_Named):
    timeout: Seconds = Field(default=0.5, gt=0, description="for which a message holds the base")


class Lock(_Named):
    qos: Qos = Qos.model_construct(reliability="reliable")
    timeout: Seconds = Field(default=0.0, ge=0, description="silence that locks; 0 for none")


class MuxSettings(Model):
    """The inputs and locks of twist_mux that outrank treebot's own."""

    topics: list[Rival] = Field(default=[])
    locks: list[Lock] = Field(default=[])


class TwistMux:
    """The base's driver polls these topics with its own."""

    def __init__(
        self, side: DeviceTopics, given: MuxSettings, own_type: str, types: Sequence[str]
    ) -> None:
        twists = [own_type, *types]
        self._rivals = [(side.end(Subscriber, t, "", twists), t.timeout) for t in given.topics]
        self._locks = [
            (side.end(Subscriber, lock, "", ["std_msgs/Bool"]), lock.timeout)
            for lock in given.locks
        ]
        own = side.ends[0].topic
        for inlet, timeout in (*self._rivals, *self._locks):
            inlet.needed = inlet.main = False
            inlet.awaited = (inlet, timeout) in self._locks and timeout > 0
            if inlet.topic == own:
                cause = f"{own} is treebot's own command. List only the topics that outrank it."
                raise side.refusal(ValueError(cause), given, "topics")

    def holder(self, now: float) -> str:
        """The topic that keeps treebot's commands from the base, or nothing."""
        for inlet, timeout in self._rivals:
            if inlet.time is not None and now - inlet.time <= timeout:
                return inlet.topic
        for inlet, timeout in self._locks:
            expired = timeout > 0 and (inlet.time is None or now - inlet.time > timeout)
            if expired or (inlet.message is not None and inlet.message.data):
                return inlet.topic
        return ""
