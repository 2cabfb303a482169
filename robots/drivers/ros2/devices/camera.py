"""A camera: Image or CompressedImage, with its geometry from CameraInfo and TF."""

import math
import re
from typing import cast

import cv2
from pydantic import Field

from treebot.devices.camera import CalibratedFrame, Frame
from treebot.geometry import Image, Point3, wrap
from treebot.interop.ros._lens import Lens, is_calibrated

from .. import images
from ..settings import Topic
from ..sides import BridgedDevice, DeviceTopics, RosDriver, SensorSettings
from ..topics import E, Publisher, Subscriber

IMAGES = ("sensor_msgs/Image", "sensor_msgs/CompressedImage")


class CameraSettings(Topic, SensorSettings):
    info: Topic = Field(default=Topic(), description="camera_info beside the image, if absent")


def _info_end(side: DeviceTopics, cls: type[E]) -> E:
    image = side.settings.topic or f"{side.name}/image_raw"
    beside = re.sub(r"[^/]+(/compressed)?$", "camera_info", image, count=1)
    end = side.end(cls, side.settings.info, beside, ["sensor_msgs/CameraInfo"])
    end.needed = end.awaited = end.main = False
    return end


class RosCamera(RosDriver[Frame, None]):
    """Scales pictures to the size in the profile, on which every leaf's geometry rests."""

    Settings = CameraSettings
    uses_tf = holds_run = True
    _fitted: tuple[list[float], Lens] | None = None

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, f"{self.name}/image_raw", IMAGES)
        self._info = _info_end(self, Subscriber)

    def take(self, now: float) -> bool:
        self._info.poll(now)
        return self._inlet.poll(now)

    def settled(self) -> bool:
        return not self._geometry_due()

    def _geometry_due(self) -> bool:
        info_due = not self._info.ready() and self._info.published()
        return info_due or (not self.spec.on and self.robot.transforms._mounts_due())

    def _lens(self) -> Lens | None:
        info = self._info.message
        if info is None or not is_calibrated(info):
            return None
        roi, size = info.roi, (self.spec.width, self.spec.height)
        calibration = [*info.k, *info.d, *info.p, roi.x_offset, roi.y_offset, roi.width, roi.height]
        if self._fitted is None or calibration != self._fitted[0]:
            rectified = bool(re.search(r"(\b|_)rect(\b|_)", self._inlet.topic))
            self._fitted = calibration, Lens(info, size, rectified=rectified)
        if abs((fov := self._fitted[1].fov) / self.spec.fov - 1) > 0.03:
            told = f"`fov: {math.degrees(fov):.1f} deg`"
            self.warn("fov", f"{self._info.topic} contradicts the profile, and is used: {told}.")
        return self._fitted[1]

    def _aim(self) -> tuple[Point3, float, float] | None:
        """The lens's place, yaw and pitch."""
        spec, transforms = self.spec, self.robot.transforms
        frame = self._inlet.message.header.frame_id
        matrix = None if spec.on or frame == self.robot.settings.base_frame else self._mount(frame)
        if matrix is None:
            return None
        optical = abs(matrix[2, 0]) < 0.1 and matrix[2, 2] < 0.7  # z looks ahead, and x is level
        ahead, left = (matrix[:3, 2], -matrix[:3, 0]) if optical else matrix[:3, :2].T
        yaw = math.atan2(-left[0], left[1])
        pitch = math.atan2(-ahead[2], ahead[0] * math.cos(yaw) + ahead[1] * math.sin(yaw))
        grounded = transforms.mount("base_footprint", frame)  # the base's may be at any height
        height = spec.at.z if grounded is None else float(grounded[2, 3])
        at = Point3(float(matrix[0, 3]), float(matrix[1, 3]), height)
        turned = max(abs(wrap(yaw - spec.yaw)), abs(pitch - spec.pitch))
        if math.dist(at, spec.at) > 0.02 or turned > 0.035:
            self.warn(
                "mount",
                f"TF contradicts the profile, and is used. For '{frame}' it gives `at: "
                f"[{at.x:.3f}, {at.y:.3f}, {at.z:.3f}]`, `yaw: {math.degrees(yaw):.0f} deg` and "
                f"`pitch: {math.degrees(pitch):.0f} deg`.",
            )
        return at, yaw, pitch

    def decode(self) -> Frame | None:
        if self._inlet.time is None:
            return None
        image, size = images.decode(self._inlet.message), (self.spec.width, self.spec.height)
        height, width = image.shape[:2]
        if abs(width * size[1] / (height * size[0]) - 1) > 0.02:
            raise ValueError(
                f"its pictures are {width}×{height}, another shape than {size[0]}×{size[1]}. "
                "Correct `width`, `height` and `fov` in the profile."
            )
        if (width, height) != size:
            image = cast("Image", cv2.resize(image, size, interpolation=cv2.INTER_AREA))
        time, lens, aim, spec = self.time_of(self._inlet), self._lens(), self._aim(), self.spec
        if lens is None and aim is None:
            return Frame(time, image)
        image, fov = (lens.straightened(image), lens.fov) if lens else (image, spec.fov)
        return CalibratedFrame(time, image, fov, *(aim or (spec.at, spec.yaw, spec.pitch)))


class BridgedCamera(BridgedDevice[Frame, None]):
    Settings = CameraSettings

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, f"{self.name}/image_raw", IMAGES)
        self._info = _info_end(self, Publisher)

    def publish(self, reading: Frame) -> None:
        frame, spec = f"{self.name}_optical_frame", self.spec
        info = self.stamped(self._info, reading.time, frame)
        focal, x, y = spec.focal_length, (spec.width - 1) / 2, (spec.height - 1) / 2
        info.width, info.height = spec.width, spec.height
        info.distortion_model, info.d = "plumb_bob", [0.0] * 5
        info.k = [focal, 0.0, x, 0.0, focal, y, 0.0, 0.0, 1.0]
        info.r = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
        info.p = [focal, 0.0, x, 0.0, 0.0, focal, y, 0.0, 0.0, 0.0, 1.0, 0.0]
        self._info.send()
        images.encode(reading.image, self.stamped(self._outlet, reading.time, frame))
        self._outlet.send()
