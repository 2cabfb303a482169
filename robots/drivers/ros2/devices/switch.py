"""A switch: one field of any message."""

from treebot.devices.switch import SwitchState

from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber
from ._fields import Flag, FlagTopic


class SwitchSettings(FlagTopic, SensorSettings):
    pass


class RosSwitch(RosDriver[SwitchState, None]):
    Settings = SwitchSettings
    _time: float | None = None

    def wire(self) -> None:
        self._flag = Flag(self, Subscriber, self.settings, self.name)

    def take(self, now: float) -> bool:
        """A topic that is sent only on a change stays fresh for as long as it has a publisher."""
        inlet = self._flag.end
        if fresh := inlet.poll(now) or (inlet.sporadic and inlet.published()):
            self._time = now
        return fresh

    def decode(self) -> SwitchState | None:
        return None if self._time is None else SwitchState(self._time, bool(self._flag.get()))


class BridgedSwitch(BridgedDevice[SwitchState, None]):
    Settings = SwitchSettings

    def wire(self) -> None:
        self._flag = Flag(self, Publisher, self.settings, self.name)

    def publish(self, reading: SwitchState) -> None:
        self._flag.send(reading.on)
