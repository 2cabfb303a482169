"""Rendered pictures. Nothing is rendered, and no GL is loaded, unless a leaf looks."""

import math

import mujoco
import numpy as np

from treebot.devices.camera import CameraSpec, Frame

from ..component import SimDriver
from ..linkage import carrier
from ..scene import Scene, add


class SimCamera(SimDriver[Frame, None]):
    spec: CameraSpec

    def build(self, scene: Scene) -> None:
        spec = self.spec
        frame = carrier(scene, self.link, spec.on)
        cos, sin, tilt = math.cos(spec.yaw), math.sin(spec.yaw), math.sin(spec.pitch)
        right, up = (sin, -cos, 0), (cos * tilt, sin * tilt, math.cos(spec.pitch))
        fovy = math.degrees(2 * math.atan(spec.height / 2 / spec.focal_length))
        self._name = f"{self.robot}/{self.link.name}"
        add(frame, "camera", name=self._name, pos=spec.at, xyaxes=(*right, *up), fovy=fovy)

    def open(self) -> None:
        from ..optics import Optics
        from ..rendering import Renderer

        self._renderer: Renderer = self.shared(Renderer)
        self._camera = mujoco.MjvCamera()
        self._camera.type = mujoco.mjtCamera.mjCAMERA_FIXED
        self._camera.fixedcamid = self.physics.model.camera(self._name).id
        self._optics = Optics(self.faults.camera, self.spec.width, self.spec.height, self.rng)

    def measure(self) -> Frame | None:
        time, last = self.physics.time, self._last
        if self.rng.random() < self.faults.camera.dropped:
            # The frame before is still the newest, if a leaf looked then and so it was rendered.
            return last if last and time - last.time <= 2.5 * self.link.setup.period else None
        if self.suffers("covered"):
            image = np.zeros((self.spec.height, self.spec.width, 3), dtype=np.uint8)
        else:
            image = self._renderer.render(self._camera, self.spec.width, self.spec.height)
        return Frame(time, self._optics.degrade(image, time))
