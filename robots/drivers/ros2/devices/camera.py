"""A camera: Image or CompressedImage."""

from typing import cast

import cv2

from treebot.devices.camera import Frame
from treebot.geometry import Image

from .. import images
from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber

IMAGES = ("sensor_msgs/Image", "sensor_msgs/CompressedImage")


class CameraSettings(Topic, SensorSettings):
    pass


class RosCamera(RosDriver[Frame, None]):
    """Scales pictures to the size in the profile, on which every leaf's geometry rests."""

    Settings = CameraSettings

    def wire(self) -> None:
        self._inlet = self.end(Subscriber, self.settings, f"{self.name}/image_raw", IMAGES)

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
        return Frame(self.time_of(self._inlet), image)


class BridgedCamera(BridgedDevice[Frame, None]):
    Settings = CameraSettings

    def wire(self) -> None:
        self._outlet = self.end(Publisher, self.settings, f"{self.name}/image_raw", IMAGES)

    def publish(self, reading: Frame) -> None:
        images.encode(reading.image, self.stamped(self._outlet, reading.time, self.name))
        self._outlet.send()
