"""The turn rate from Gazebo's IMU."""

from __future__ import annotations

import math

import numpy as np

from treebot.files._sdf import number_of
from treebot.files._shapes import child

from ...sim.devices.gyro import SimGyro
from .._lockstep import rate_for
from .._messages import read_turn_rates
from .._robot import RobotModel
from .._writing import put
from ._common import InGazebo, SensorSettings, take_noise, topic_of


class GazeboGyro(InGazebo, SimGyro):
    Settings = SensorSettings
    systems = ("Imu",)

    def fit(self, model: RobotModel) -> None:
        name = self.link.name
        sensor = model.take_sensor(("imu",), name, self.settings.sensor)
        sensor = sensor or model.add_sensor("imu", name, np.eye(4))
        self._topic, self._up = topic_of(model, sensor, name), model.on_base(sensor)[2, :3].tolist()
        if not number_of(sensor.element, "update_rate", 0):
            put(sensor.element, {"update_rate": rate_for(max(self.lockstep.step, 10**6))})
        axes = [take_noise(child(sensor.element, "imu", "angular_velocity", a)) for a in "xyz"]
        noise = axes[int(np.abs(self._up).argmax())]
        bias = self.rng.normal(noise["bias_mean"], noise["bias_stddev"]) * self.rng.choice([-1, 1])
        self._offset, self._noise, self._held = noise["mean"] + float(bias), noise["stddev"], 0.0

    def subscribe(self) -> None:
        self.lockstep.listen(self._topic)

    def _mean_rate(self, duration: float) -> float:
        if messages := self.lockstep.received.get(self._topic):
            count, axes = len(messages), zip(*map(read_turn_rates, messages), strict=True)
            rate = (
                sum(sum(axis) * share for axis, share in zip(axes, self._up, strict=True)) / count
            )
            self._held = self.rng.normal(rate + self._offset, self._noise / math.sqrt(count))
        return self._held
