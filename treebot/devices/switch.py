"""Anything that is on or off, such as a bumper or a sensor that the robot is lifted."""

from collections.abc import Mapping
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


def _is_on(switch: Switch | None) -> bool:
    """For a switch that is only a second source: one that is absent or silent is off."""
    state = switch and switch.latest()
    return bool(
        switch and state and state.on and switch._host.now - state.time <= switch.spec.timeout
    )


def _all_sensing(senses: str, specs: Mapping[str, DeviceSpec]) -> list[str]:
    """The names of the switches that sense a `bump`, or being `lifted`."""
    return [name for name, s in specs.items() if isinstance(s, SwitchSpec) and s.senses == senses]


def _sensing(senses: str, specs: Mapping[str, DeviceSpec]) -> str | None:
    """The first of `_all_sensing`, if there is one."""
    return next(iter(_all_sensing(senses, specs)), None)
