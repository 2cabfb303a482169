"""A Camera, whose pictures are BGRA."""

import numpy as np

from treebot.devices.camera import CameraSpec, Frame
from treebot.errors import DeviceError
from treebot.files.model import Model

from ..driver import WebotsDriver


class CameraSettings(Model):
    camera: str = "camera"


class WebotsCamera(WebotsDriver[Frame, None]):
    Settings = CameraSettings
    spec: CameraSpec
    settings: CameraSettings

    def attach(self) -> None:
        spec, name = self.spec, self.settings.camera
        self._camera = camera = self.session.sensor(name, "Camera")
        width, height, fov = camera.getWidth(), camera.getHeight(), camera.getFov()
        if (width, height) != (spec.width, spec.height) or abs(fov / spec.fov - 1) > 0.02:
            raise DeviceError(
                f"'{name}' in Webots has width {width}, height {height} and fov {fov:.3f}, where "
                f"the profile says {spec.width}, {spec.height} and {spec.fov:.3f}. Make them agree."
            )

    def measure(self, time: float) -> Frame | None:
        try:
            pixels = self._camera.getImage()
        except ValueError:  # the bindings' way to say that there is no picture yet
            return None
        image = np.frombuffer(pixels, dtype=np.uint8).reshape(self.spec.height, self.spec.width, 4)
        return Frame(time, image[..., :3].copy())
