"""A colour camera."""

import math
from dataclasses import dataclass

from pydantic import Field

from treebot.devices import Device, DeviceSpec, Reading
from treebot.geometry import Image, Point3
from treebot.units import Radians


@dataclass(frozen=True, eq=False)
class Frame(Reading):
    """One picture. A frame with the same `time` as the last is the same frame."""

    image: Image


@dataclass(frozen=True, eq=False)
class CalibratedFrame(Frame):
    """A picture from a camera that knows its own geometry better than the profile does."""

    fov: float
    at: Point3
    yaw: float
    pitch: float


class CameraSpec(DeviceSpec):
    width: int = Field(gt=0, le=4096)
    height: int = Field(gt=0, le=4096)
    fov: Radians = Field(gt=0, lt=math.pi, description="horizontal field of view")
    at: Point3 = Field(description="the lens, in the frame of what it is mounted on")
    yaw: Radians = 0.0
    pitch: Radians = Field(default=0.0, description="tilt down from the horizontal")
    on: str | None = Field(
        default=None, description="the joint that carries it; the body if absent"
    )

    @property
    def focal_length(self) -> float:
        """In pixels."""
        return self.width / 2 / math.tan(self.fov / 2)


class Camera(Device[Frame, None]):
    """`spec` follows each `CalibratedFrame`, so read it after the frame."""

    kind = "camera"
    Spec = CameraSpec
    spec: CameraSpec
    _geometry: tuple[float, Point3, float, float] | None = None

    def latest(self) -> Frame | None:
        frame = super().latest()
        if isinstance(frame, CalibratedFrame):
            geometry = frame.fov, frame.at, frame.yaw, frame.pitch
            if geometry != self._geometry:
                changes = dict(zip(("fov", "at", "yaw", "pitch"), geometry, strict=True))
                self._geometry, self.spec = geometry, self.spec.model_copy(update=changes)
        return frame
