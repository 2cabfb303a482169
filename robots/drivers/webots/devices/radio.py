"""An Emitter and a Receiver on the profile's channel."""

from treebot.devices.radio import RadioSpec, Reception
from treebot.files.model import Model

from ..driver import WebotsDriver


class RadioSettings(Model):
    emitter: str = "emitter"
    receiver: str = "receiver"


class WebotsRadio(WebotsDriver[Reception, str]):
    Settings = RadioSettings
    spec: RadioSpec
    settings: RadioSettings

    def attach(self) -> None:
        self._emitter = self.session.device(self.settings.emitter, "Emitter")
        self._receiver = self.session.sensor(self.settings.receiver, "Receiver")
        self._emitter.setChannel(self.spec.channel)
        self._receiver.setChannel(self.spec.channel)

    def read(self) -> Reception:
        packets = []
        while self.live and self._receiver.getQueueLength() > 0:
            packets.append(self._receiver.getBytes().decode(errors="replace"))
            self._receiver.nextPacket()
        return Reception(self.session.time, tuple(packets))

    def send(self, command: str) -> None:
        self._emitter.send(command.encode())  # the bindings cut a str short unless it is ASCII
