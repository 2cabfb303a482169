"""A camera of Gazebo's. It is triggered, so nothing is rendered unless a leaf looks."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from pydantic import Field

from treebot.devices.camera import CalibratedFrame, Frame
from treebot.errors import InputError
from treebot.files._sdf import number_of, pose_of
from treebot.files._shapes import child, transform
from treebot.geometry import Floats, Image, Point3
from treebot.units import Hertz

from ...sim.devices.camera import SimCamera
from .._messages import read_image
from .._robot import Part, RobotModel, turned
from .._writing import identifier, put, put_pose, remove
from ._common import InGazebo, SensorSettings, take_noise, topic_of

_NEAR, _FAR = 0.02, 100.0


class CameraSettings(SensorSettings):
    rate: Hertz | None = Field(default=None, gt=0, description="the most; one a tick if absent")


class GazeboCamera(InGazebo, SimCamera):
    Settings = CameraSettings
    settings: CameraSettings
    systems = ("Sensors",)

    def fit(self, model: RobotModel) -> None:
        spec, name = self.spec, self.link.name
        found = model.take_sensor(("camera",), name, self.settings.sensor)
        self._element = element = (sensor := found or self._add(model)).element
        size = [number_of(element, f"camera/image/{side}", 0) for side in ("width", "height")]
        if size != [spec.width, spec.height]:
            cause = f"this camera is {size[0]:g}×{size[1]:g}, but the profile's {name} is "
            cause += f"{spec.width}×{spec.height}"
            raise InputError.at(element.place, cause, "Give the profile's camera that size.")
        fov = number_of(element, "camera/horizontal_fov", 1.047)
        self._geometry = _geometry(fov, model.on_base(sensor)) if found and not spec.on else None
        self._topic, self._noise = (
            topic_of(model, sensor, name),
            take_noise(child(element, "camera")),
        )
        self._rate = self.settings.rate or number_of(element, "update_rate", 0)
        put(element, {"update_rate": self._rate or 1 / self.link.setup.period})
        pitch, yaw = self.draws.errors("aim_error", 2)
        put_pose(element, pose_of(element) @ turned(yaw, pitch))
        if self._size != (spec.width, spec.height) or self._focal_length != spec.focal_length:
            zoom = self._focal_length / spec.focal_length * spec.width / self._size[0]
            remove(child(element, "camera"), "lens")
            put(element, {"camera/horizontal_fov": 2 * math.atan(math.tan(fov / 2) / zoom)})
        image = {"width": self._size[0], "height": self._size[1], "format": "R8G8B8"}
        put(element, {f"camera/image/{key}": value for key, value in image.items()})
        self._frames: deque[Frame] = deque()

    def _add(self, model: RobotModel) -> Part:
        spec, link = self.spec, None
        if spec.on:
            joint = model.joint(identifier(spec.on))
            name = joint.prefix + (child(joint.element, "child") or joint.element).text
            link = next(each for each in model.links if each.name == name)
        pose = transform(*spec.at, 0, spec.pitch, spec.yaw)
        sensor = model.add_sensor("camera", self.link.name, pose, link)
        values = {
            "horizontal_fov": spec.fov,
            "image/width": spec.width,
            "image/height": spec.height,
        }
        values |= {"image/anti_aliasing": 0, "clip/near": _NEAR, "clip/far": _FAR}
        put(sensor.element, {f"camera/{path}": value for path, value in values.items()})
        return sensor

    def subscribe(self) -> None:
        trigger = f"{self._topic}/trigger"
        put(self._element, {"camera/triggered": True, "camera/trigger_topic": trigger})
        self.lockstep.listen(self._topic, trigger=trigger)

    def open(self) -> None:
        self._fit_optics()

    def read(self) -> Frame | None:
        """A late frame is one that was taken at an earlier look. After a pause there is none."""
        if self._outages and self.suffers("silent"):
            return self._last
        now, frames, period = self.physics.time, self._frames, self.link.setup.period
        interval = max(period, 1 / self._rate if self._rate else 0)
        if frames and now - frames[-1].time > self.latency + interval + 2 * period:
            frames.clear()
        if not frames or now - frames[-1].time >= interval - 1e-9:
            self._take()
        while len(frames) > 1 and frames[1].time <= now - self.latency + 1e-9:
            frames.popleft()
        self._last = frames[0] if frames and frames[0].time <= now - self.latency + 1e-9 else None
        return self._last

    def _take(self) -> None:
        self._message = self.lockstep.picture(self._topic)
        if self._message and (frame := self.measure()) and frame is not self._last:
            geometry = self._geometry
            self._frames.append(
                CalibratedFrame(frame.time, frame.image, *geometry) if geometry else frame
            )

    def _render(self) -> Image:
        assert self._message
        image = read_image(self._message)[..., ::-1]
        if spread := 255 * self._noise["stddev"]:
            image = np.clip(self.rng.normal(image + 255 * self._noise["mean"], spread), 0, 255)
        return np.ascontiguousarray(image, np.uint8)


def _geometry(fov: float, pose: Floats) -> tuple[float, Point3, float, float]:
    """As a `CalibratedFrame` gives it."""
    x, y, z = pose[:3, 0].tolist()
    return fov, Point3(*pose[:3, 3].tolist()), math.atan2(y, x), math.atan2(-z, math.hypot(x, y))
