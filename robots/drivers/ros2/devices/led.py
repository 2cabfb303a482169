"""A row of lights: a UInt8MultiArray with a 0 or a 1 for each."""

from treebot.devices import Reading
from treebot.devices.led import Light

from ..settings import Topic
from ..sides import BridgedDevice, RosDriver
from ..topics import Publisher, Subscriber

LIGHTS = ("std_msgs/UInt8MultiArray",)


class RosLed(RosDriver[Reading, Light]):
    Settings = Topic

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, self.name, LIGHTS)
        self._outlet.needed = False
        self._lights = [0] * self.spec.count

    def write(self, command: Light) -> None:
        self._lights[command.number] = int(command.on)
        self._outlet.message.data = self._lights
        self._outlet.send()


class BridgedLed(BridgedDevice[Reading, Light]):
    Settings = Topic

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, self.name, LIGHTS)

    def obey(self, now: float) -> None:
        if self._inlet.poll(now):
            for number, on in enumerate(self._inlet.message.data[: self.spec.count]):
                self.device.write(Light(number, bool(on)))
