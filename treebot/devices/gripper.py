"""Two parallel fingers that point down and close sideways."""

from dataclasses import dataclass

from pydantic import Field

from treebot.devices import Device, DeviceSpec, Reading
from treebot.geometry import Point3
from treebot.robot._body import Length
from treebot.units import MetresPerSecond, Newtons, Number


@dataclass(frozen=True)
class GripperState(Reading):
    opening: float
    """Metres between the fingers."""


class GripperSpec(DeviceSpec):
    on: str | None = Field(
        default=None, description="the joint that carries it; the body if absent"
    )
    at: Point3 = Field(description="midway between the fingertips, in the frame of what carries it")
    opening: Length = Field(description="the widest gap between the fingers, at which they start")
    finger: tuple[Length, Length, Length] = Field(description="width, thickness and length")
    speed: MetresPerSecond = Field(gt=0, description="at which the gap opens and closes")
    force: Newtons = Field(gt=0, description="with which each finger squeezes")
    friction: Number = Field(default=1.0, gt=0, description="of the fingers")


class Gripper(Device[GripperState, float]):
    """A command is an opening in metres. It keeps to the last, so a halt drops nothing."""

    kind = "gripper"
    Spec = GripperSpec
    exclusive = True
    spec: GripperSpec

    def open(self) -> None:
        self.request(self.spec.opening)

    def close(self) -> None:
        """Squeeze whatever is between the fingers."""
        self.request(0.0)

    def resolve(self, requests: list[float]) -> list[float]:
        return [min(max(opening, 0.0), self.spec.opening) for opening in requests]
