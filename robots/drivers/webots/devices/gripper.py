"""A LinearMotor for each of two fingers."""

import math

from pydantic import Field

from treebot.devices.gripper import GripperSpec, GripperState
from treebot.files.model import Model
from treebot.units import Metres

from ..driver import WebotsDriver


class GripperSettings(Model):
    fingers: tuple[str, str] = Field(description="motors whose positions grow as the gap does")
    closed: Metres = Field(default=0.0, description="the position of each when they touch")


class WebotsGripper(WebotsDriver[GripperState, float]):
    Settings = GripperSettings
    spec: GripperSpec
    settings: GripperSettings

    def attach(self) -> None:
        self._motors = [self.session.device(name, "Motor") for name in self.settings.fingers]
        self._encoders = [self.encoder_of(motor) for motor in self._motors]
        for motor in self._motors:
            motor.setVelocity(min(self.spec.speed / 2, motor.getMaxVelocity()))
            motor.setAvailableForce(min(self.spec.force, motor.getMaxForce()))

    def measure(self, time: float) -> GripperState | None:
        opening = sum(encoder.getValue() - self.settings.closed for encoder in self._encoders)
        return None if math.isnan(opening) else GripperState(time, opening)

    def send(self, command: float) -> None:
        for motor in self._motors:
            motor.setPosition(self.settings.closed + command / 2)
