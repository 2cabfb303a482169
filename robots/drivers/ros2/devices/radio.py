"""A radio: one String topic for each channel, which every robot shares."""

from treebot.devices.radio import Reception

from ..settings import Topic
from ..sides import BridgedDevice, RosDriver
from ..topics import Publisher, Subscriber

PACKETS = ("std_msgs/String",)
BUFFER = 256


class RosRadio(RosDriver[Reception, str]):
    """It waits for no peer: the device repeats each message until it is acknowledged."""

    Settings = Topic

    def wire(self) -> None:
        topic = f"/radio_{self.spec.channel}"
        self._inlet = self.end(Subscriber, self.settings, topic, PACKETS, depth=BUFFER)
        self._outlet = self.end(Publisher, self.settings, topic, PACKETS, depth=BUFFER)
        self._inlet.needed = self._outlet.needed = False

    def take(self, now: float) -> bool:
        return False

    def read(self) -> Reception:
        now = self.link.now()
        return Reception(now, tuple(message.data for message in self._inlet.drain(now)))

    def write(self, command: str) -> None:
        self._outlet.message.data = command
        self._outlet.send()


class BridgedRadio(BridgedDevice[Reception, str]):
    """Packets go from run to run, and never through the bridge."""

    Settings = Topic
