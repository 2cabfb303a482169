"""Anything that is on or off, such as a bumper or a sensor that the robot is lifted."""

from dataclasses import dataclass
from typing import Literal

from treebot.devices import Device, DeviceSpec, Reading


@dataclass(frozen=True)
class SwitchState(Reading):
    on: bool


class SwitchSpec(DeviceSpec):
    senses: Literal["bump", "lifted", "other"] = "other"


class Switch(Device[SwitchState, None]):
    kind = "switch"
    Spec = SwitchSpec
    spec: SwitchSpec
