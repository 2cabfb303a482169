"""A position-controlled joint, which turns or slides."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pydantic import Field, ValidationInfo, field_validator

from treebot.devices import Device, DeviceSpec, Reading
from treebot.geometry import Point3
from treebot.robot._body import Part
from treebot.units import Number, to_si


@dataclass(frozen=True)
class JointState(Reading):
    position: float
    """In radians for a revolute joint, and in metres for a prismatic one."""


class Setpoint(NamedTuple):
    """Where a joint is to go and stay, and how fast it may go there, in rad/s or m/s."""

    position: float
    speed: float


class JointSpec(DeviceSpec):
    type: Literal["revolute", "prismatic"]
    on: str | None = Field(
        default=None, description="the joint that carries it; the body if absent"
    )
    at: Point3 = Field(description="its origin at position 0, in the frame of what carries it")
    axis: tuple[Number, Number, Number] = Field(description="what it turns about or slides along")
    range: tuple[Number, Number] = Field(description="its least and greatest position")
    speed: Number = Field(gt=0, description="the most, in rad/s or m/s")
    effort: Number = Field(gt=0, description="the most torque in N·m, or force in N")
    parts: list[Part] = Field(default=[], description="what moves with it")

    @property
    def unit(self) -> str:
        return "rad" if self.type == "revolute" else "m"

    @property
    def tolerance(self) -> float:
        """How near a setpoint counts as being there: as far as it can move in 5 ms."""
        return self.speed * 0.005

    @field_validator("range", "speed", mode="before")
    @classmethod
    def _in_own_unit(cls, value: Any, info: ValidationInfo) -> Any:
        if "type" not in info.data:
            return (0, 1) if info.field_name == "range" else 1  # `type` has its own error
        unit = "rad" if info.data["type"] == "revolute" else "m"
        if info.field_name == "speed":
            return to_si(value, f"{unit}/s")
        return [to_si(end, unit) for end in value] if isinstance(value, (list, tuple)) else value

    @field_validator("range")
    @classmethod
    def _spans_zero(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if not ends[0] <= 0 <= ends[1] or ends[0] == ends[1]:
            raise ValueError("a joint starts at 0. Give [least, greatest], with 0 in that range.")
        return ends

    @field_validator("axis")
    @classmethod
    def _has_direction(cls, axis: tuple[float, float, float]) -> tuple[float, float, float]:
        if not any(axis):
            raise ValueError("it has no direction. Give one, such as [0, 0, 1].")
        return axis


class Joint(Device[JointState, Setpoint]):
    """Moves only while a leaf keeps asking: after a tick with no request it holds where it is."""

    kind = "joint"
    Spec = JointSpec
    exclusive = True
    spec: JointSpec

    _moving_to: float | None = None

    def move(self, position: float, speed: float | None = None) -> None:
        """Go towards `position` until the next tick, at `speed` or else as fast as it may."""
        if not (math.isfinite(position) and (speed is None or speed > 0)):
            raise ValueError(f"a joint cannot move to {position} at a speed of {speed}")
        self.request(Setpoint(float(position), float(speed or self.spec.speed)))

    def resolve(self, requests: list[Setpoint]) -> list[Setpoint]:
        spec = self.spec
        if requests:
            position, speed = requests[-1]
            self._moving_to = min(max(position, spec.range[0]), spec.range[1])
            return [Setpoint(self._moving_to, min(speed, spec.speed))]
        goal, self._moving_to = self._moving_to, None
        if goal is None or (state := self.latest()) is None:
            return []
        arrived = abs(state.position - goal) <= spec.tolerance
        return [] if arrived else [Setpoint(state.position, spec.speed)]
