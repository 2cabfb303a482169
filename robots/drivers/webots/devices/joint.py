"""A motor in position mode, and the sensor on its joint."""

import math

from treebot.devices.joint import JointState, Setpoint
from treebot.files.model import Model

from ..driver import WebotsDriver


class JointSettings(Model):
    motor: str


class WebotsJoint(WebotsDriver[JointState, Setpoint]):
    Settings = JointSettings
    settings: JointSettings

    def attach(self) -> None:
        self._motor = self.session.device(self.settings.motor, "Motor")
        self._encoder = self.encoder_of(self._motor)
        self._fastest = self._motor.getMaxVelocity()

    def measure(self, time: float) -> JointState | None:
        position = self._encoder.getValue()
        return None if math.isnan(position) else JointState(time, position)

    def send(self, command: Setpoint) -> None:
        self._motor.setVelocity(min(command.speed, self._fastest))
        self._motor.setPosition(command.position)

    def rest(self) -> None:
        if state := self.read():
            self._motor.setPosition(state.position)
