"""A scanning lidar, as Gazebo's gpu_lidar renders it."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from treebot.devices.ranges import Scan
from treebot.errors import InputError
from treebot.files._sdf import children, number_of, pose_of
from treebot.files._shapes import child, transform
from treebot.geometry import Floats

from ...sim.devices.ranges import CARRIED, RangesSettings, SimRanges
from .._bodies import UNRANGED
from .._lockstep import rate_for
from .._messages import read_ranges, stamp_of
from .._robot import Part, RobotModel
from .._writing import put, put_pose
from ._common import InGazebo, SensorSettings, take_noise, topic_of

_TYPES = "gpu_lidar", "gpu_ray", "lidar", "ray"
_NEAREST = 0.01
"""Metres. Gazebo renders nothing without a near plane."""
_EDGE = 0.01
"""A blend of two beams that is this share from the nearer one lies between two things."""


class LidarSettings(RangesSettings, SensorSettings):
    pass


class GazeboLidar(InGazebo, SimRanges):
    Settings = LidarSettings
    settings: LidarSettings
    systems = ("Sensors",)

    def fit(self, model: RobotModel) -> None:
        name = self.link.name
        sensor = model.take_sensor(_TYPES, name, self.settings.sensor) or self._add(model)
        element = sensor.element
        element.attributes["type"] = _TYPES[0]
        for old in children(element, "ray"):
            old.tag = "lidar"
        self._topic, self._noise = (
            topic_of(model, sensor, name),
            take_noise(child(element, "lidar")),
        )
        self._lay_out(sensor, model.on_base(sensor))
        rate = number_of(element, "update_rate", 0) or 1 / self.link.setup.period
        # Gazebo counts a sensor's interval in whole milliseconds.
        self._interval = max(math.floor(1000 / rate + 1e-6) * 10**6, self.lockstep.step)
        put(element, {"update_rate": rate_for(self._interval)})
        self.physics.remember(self.latency + self._sweep_time + 2 * self._interval / 1e9)
        axes = model.on_base(sensor)[:3, :3]  # a fault is drawn along the robot's own
        x, y, z = (axes.T @ (*self.draws.offset("mount_error"), 0)).tolist()
        error = transform(x, y, z, 0, 0, self.draws.error("yaw_error") * np.sign(axes[2, 2]))
        put_pose(element, pose_of(element) @ error)
        self._scans: deque[tuple[float, bytes]] = deque()

    def _add(self, model: RobotModel) -> Part:
        """It looks through its own robot, whose hull stands for something with a gap for it."""
        spec = self.spec
        assert spec.mount
        x, y, yaw = spec.mount
        sensor = model.add_sensor(
            _TYPES[0], self.link.name, transform(x, y, spec.height, 0, 0, yaw)
        )
        own = 2 << list(self.link.setup.robots).index(self.robot) % 20
        for visual in (each for link in model.links for each in children(link.element, "visual")):
            if not child(visual, "visibility_flags"):
                put(visual, {"visibility_flags": own})
        sweep, samples = min(spec.sweep, math.tau), max(spec.samples, 2)
        values = {
            "scan/horizontal/samples": samples,
            "scan/horizontal/min_angle": -sweep / 2,
            "scan/horizontal/max_angle": sweep / 2 - sweep / samples,
            "range/min": _NEAREST,
            "range/max": spec.max_range,
            "visibility_mask": 0xFFFFFF & ~own & ~UNRANGED,
        }
        put(sensor.element, {f"lidar/{path}": value for path, value in values.items()})
        put(sensor.element, {"update_rate": self.settings.rate or 0})
        return sensor

    def _lay_out(self, sensor: Part, pose: Floats) -> None:
        """The beams as the model has them, counter-clockwise. Of several rows, the most level."""
        across, up = (_angles(sensor, way) for way in ("horizontal", "vertical"))
        if abs(pose[2, 2]) < 0.99:
            cause = f"the lidar '{sensor.name}' is not level"
            raise InputError.at(sensor.element.place, cause, "Name a level one with `sensor:`.")
        self._picked = int(np.abs(up).argmin()) * len(across) + np.arange(len(across))
        if pose[2, 2] < 0:
            self._picked, across = self._picked[::-1], across[::-1]
        x, y = pose[:2, :2] @ np.array([np.cos(across), np.sin(across)])
        self._beams = np.column_stack((np.tile(pose[:2, 3], (len(x), 1)), np.arctan2(y, x)))

    def subscribe(self) -> None:
        self.lockstep.listen(self._topic, interval=self._interval)

    def begin(self) -> None:
        self._scans += [(0.0, each) for each in self.lockstep.received.get(self._topic, [])[-1:]]

    def after_step(self, duration: float) -> None:
        for message in self.lockstep.received.get(self._topic, ()):
            self._scans.append((self.lockstep.seconds(stamp_of(message)), message))
        while len(self._scans) > 1 and self._scans[1][0] <= self.physics.time - self.latency + 1e-9:
            self._scans.popleft()

    def measure_past(self, time: float) -> Scan:
        return self.measure()

    def measure(self) -> Scan:
        time, message = self._scans[0]
        if self._last and self._last.time == time:
            return self._last
        distances = np.maximum(read_ranges(message)[self._picked], 0.0)  # too near is −∞
        if self._sweep_time:
            distances = self._swept(distances, time)
        if self._noise["stddev"] or self._noise["mean"]:
            distances += self.rng.normal(self._noise["mean"], self._noise["stddev"], len(distances))
        return self._with_errors(time, distances)

    def _swept(self, distances: Floats, time: float) -> Floats:
        """Gazebo takes a scan at once. This is it beam by beam, as the robot moves."""
        half, (x, y, _), count = self._sweep_time / 2, self._beams[0], len(distances)
        middle, first, last = (
            self.physics.pose_at(self.robot, time + lead) for lead in (0, -half, half)
        )
        ends = np.array([middle.relative(first), middle.relative(last)])
        if np.hypot(*ends[:, :2].T).sum() > CARRIED * self._sweep_time:
            return distances
        lead = 2 * np.arange(count) / count - 1
        moved_x, moved_y, turn = ends.T @ np.maximum([-lead, lead], 0)
        ways, heard = np.unwrap(self._beams[:, 2]), np.isfinite(distances)
        reach = np.where(heard, distances, self.spec.max_range)
        seen = reach * np.exp(1j * ways) - (moved_x + 1j * moved_y) - 1j * turn * complex(x, y)
        bearings = np.maximum.accumulate(ways + np.angle(seen * np.exp(-1j * (ways + turn))))
        index, ranges = np.interp(ways, bearings, np.arange(count)), np.abs(seen)
        nearest = np.rint(index).astype(int)
        blended = np.interp(index, np.arange(count), ranges)
        smooth = np.abs(blended - ranges[nearest]) < _EDGE * ranges[nearest]
        return np.where(heard[nearest], np.where(smooth, blended, ranges[nearest]), math.inf)


def _angles(sensor: Part, way: str) -> Floats:
    scan = child(sensor.element, "lidar", "scan", way)
    count = number_of(scan, "samples", 640 if way == "horizontal" else 1)
    if not 1 <= (count := count * number_of(scan, "resolution", 1)) <= 100_000:
        cause = f"the lidar '{sensor.name}' has {count:g} {way} beams"
        raise InputError.at(sensor.element.place, cause, "Give it from 1 to 100,000.")
    return np.linspace(number_of(scan, "min_angle", 0), number_of(scan, "max_angle", 0), int(count))
