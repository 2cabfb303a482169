"""Rendered pictures. Nothing is rendered, and no GL is loaded, unless a leaf looks."""

import math

import mujoco
import numpy as np

from treebot.devices.camera import CameraSpec, Frame
from treebot.geometry import Floats, Image

from ..component import SimDriver
from ..lens import Distortion, rendered_size, smeared
from ..linkage import carrier
from ..scene import Scene, add

WIDEST = math.radians(179)


class SimCamera(SimDriver[Frame, None]):
    spec: CameraSpec

    def build(self, scene: Scene) -> None:
        spec = self.spec
        frame = carrier(scene, self.link, spec.on)
        pitch_error, yaw_error = self.draws.errors("aim_error", 2)
        pitch, yaw = spec.pitch + pitch_error, spec.yaw + yaw_error
        cos, sin, tilt = math.cos(yaw), math.sin(yaw), math.sin(pitch)
        right, up = (sin, -cos, 0), (cos * tilt, sin * tilt, math.cos(pitch))
        fov = min(spec.fov * (1 + self.draws.error("fov_error")), max(spec.fov, WIDEST))
        self._focal_length = spec.width / 2 / math.tan(fov / 2)
        self._distortion = self.draws.error("distortion")
        self._size = rendered_size(spec.width, spec.height, self._distortion)
        fovy = math.degrees(2 * math.atan(self._size[1] / 2 / self._focal_length))
        self._name = f"{self.robot}/{self.link.name}"
        add(frame, "camera", name=self._name, pos=spec.at, xyaxes=(*right, *up), fovy=fovy)

    def attach(self) -> None:
        self._exposure = self.draws.size("exposure")
        if self._exposure:
            self.physics.remember(self.latency + self._exposure)

    def open(self) -> None:
        from ..rendering import Renderer

        self._renderer: Renderer = self.shared(Renderer)
        self._fit_optics()

    def _fit_optics(self) -> None:
        from ..optics import Optics

        self._camera = mujoco.MjvCamera()
        self._camera.type = mujoco.mjtCamera.mjCAMERA_FIXED
        self._camera.fixedcamid = self.physics.model.camera(self._name).id
        size = self.spec.width, self.spec.height
        self._optics = Optics(self.faults.camera, *size, self.rng, self.draws)
        self._lens = Distortion(*size, self._distortion) if self._distortion else None

    def measure(self) -> Frame | None:
        time, last = self.physics.time, self._last
        if self.rng.random() < self.faults.camera.dropped:
            # The frame before is still the newest, if a leaf looked then and so it was rendered.
            return last if last and time - last.time <= 2.5 * self.link.setup.period else None
        if self.suffers("covered"):
            image = np.zeros((self.spec.height, self.spec.width, 3), dtype=np.uint8)
        else:
            image = self._picture()
        return Frame(time, self._optics.degrade(image, time))

    def _picture(self) -> Image:
        image = self._render()
        if self._lens:
            image = self._lens.apply(image)
        if self._exposure:
            axes = self._axes()
            with self.physics.rewound(self.physics.time - self._exposure):
                across, down, _ = np.abs(self._axes()[2] @ axes.T * self._focal_length).tolist()
            image = smeared(image, across, down)
        return image

    def _render(self) -> Image:
        return self._renderer.render(self._camera, *self._size)

    def _axes(self) -> Floats:
        """Rows that point to the picture's right, to its top, and back out of it."""
        mujoco.mj_camlight(self.physics.model, self.physics.data)
        axes: Floats = self.physics.data.cam_xmat[self._camera.fixedcamid].reshape(3, 3).T.copy()
        return axes
