"""A switch: one field of any message."""

import math

from treebot.devices.switch import SwitchState

from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber
from ._fields import Flag, FlagTopic


class SwitchSettings(FlagTopic, SensorSettings):
    pass


class RosSwitch(RosDriver[SwitchState, None]):
    """A bump that is over by the next tick still counts for that tick."""

    Settings = SwitchSettings
    holds_run = True
    _bumped = -math.inf

    def wire(self) -> None:
        self._flag = Flag(self, Subscriber, self.settings, self.name, depth=20)

    def take(self, now: float) -> bool:
        if self.spec.senses != "bump":
            self._flag.end.poll(now)
        elif any(map(self._flag.shown_by, self._flag.end.drain(now))):
            self._bumped = now
        return True

    def decode(self) -> SwitchState | None:
        now = self.link.now()
        if (time := self._flag.heard(now)) is None:
            return None
        just_bumped = now - self._bumped < self.link.setup.period / 2
        return SwitchState(time, just_bumped or bool(self._flag.get()))


class BridgedSwitch(BridgedDevice[SwitchState, None]):
    Settings = SwitchSettings

    def wire(self) -> None:
        self._flag = Flag(self, Publisher, self.settings, self.name)

    def publish(self, reading: SwitchState) -> None:
        self._flag.send(reading.on)
