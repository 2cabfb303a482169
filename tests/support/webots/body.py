"""A simulated robot, fitted with devices under the names that Webots' own models give them."""

import math

import mujoco
import numpy as np

from support.webots import nodes
from support.webots.protos import SLOTS
from treebot.devices.joint import Setpoint
from treebot.geometry import Pose

EPUCK_TABLE = [
    (0, 4095, 0.002),
    (0.005, 2133.33, 0.003),
    (0.01, 1465.73, 0.007),
    (0.015, 601.46, 0.0406),
    (0.02, 383.84, 0.01472),
    (0.03, 234.93, 0.0241),
    (0.04, 158.03, 0.0287),
    (0.05, 120, 0.04225),
    (0.06, 104.09, 0.03065),
    (0.07, 67.19, 0.04897),
]
RINGS = {
    "infrared": ("ps", EPUCK_TABLE),
    "sonar": ("so", [(0, 1024, 0.01), (5, 0, 0.01)]),
    "distance": ("distance", [(0, 0, 0), (12, 12000, 0)]),
    "low": ("low", [(0, 1000, 0.005), (0.3, 400, 0.005), (1.5, 50, 0.005)]),
}
"""By the device's name in a profile: the prefix of its sensors' names, and their table."""
TWO_WHEELS = (["left wheel motor"], ["right wheel motor"])
FOUR_WHEELS = (["front left wheel", "back left wheel"], ["front right wheel", "back right wheel"])
LIDAR_FIELD_OF_VIEW, LIDAR_FREQUENCY = 1.5708, 10
"""The defaults of the Lidar node."""
ENCODER_STEP = 0.00628
SOLID_ONLY = np.array([1, 0, 0, 0, 0, 0], dtype=np.uint8)


class Body:
    def __init__(self, world, name, profile):
        self.world, self.name, self.physics = world, name, world.sim.physics
        self.devices, self._slot = {}, SLOTS.get(profile.name, (0.0, 0.0, 0.0))
        self.before_step, self.after_step = [], []
        for device, spec in profile.devices.items():
            if getattr(spec, "source", None) == "odometry":
                continue
            if fit := getattr(self, f"_fit_{spec.kind}", None):
                fit(device, spec, world.sim.connect(name, device))

    def _add(self, node, name, **fields):
        self.devices[name] = node(self.world, name, **fields)
        return self.devices[name]

    def _motor(self, name, max_velocity, measure):
        encoder = self._add(nodes.PositionSensor, f"{name} sensor", measure=measure)
        return self._add(nodes.Motor, name, max_velocity=max_velocity, encoder=encoder)

    def _fit_base(self, _, spec, base):
        angles = self.wheel_angles = [0.0, 0.0]

        def encoder(side):
            if spec.wheelbase:
                return lambda: angles[side]
            return lambda: round(angles[side] / ENCODER_STEP) * ENCODER_STEP

        sides = [
            [self._motor(name, spec.max_wheel_speed or 10.0, encoder(side)) for name in names]
            for side, names in enumerate(FOUR_WHEELS if spec.wheelbase else TWO_WHEELS)
        ]

        def drive():
            speeds = [[m._velocity * math.isinf(m._position) for m in side] for side in sides]
            base.write(spec.motion(*(sum(side) / len(side) for side in speeds)))

        def count(duration):
            for side, speed in enumerate(spec.wheel_speeds(base.read().velocity)):
                angles[side] += speed * duration

        self.before_step.append(drive)
        self.after_step.append(count)

    def _fit_joint(self, name, spec, joint):
        motor = self._motor(name, spec.speed, lambda: joint.read().position)
        self.before_step.append(lambda: joint.write(Setpoint(motor._position, motor._velocity)))

    def _fit_gripper(self, _, spec, gripper):
        fingers = [
            self._motor(f"{side} finger", spec.speed, lambda: gripper.read().opening / 2)
            for side in ("left", "right")
        ]
        for finger in fingers:
            finger._position = spec.opening / 2
        self.before_step.append(lambda: gripper.write(sum(f._position for f in fingers)))

    def _ray(self, beam, height):
        """The distance along one beam, and the geom that it meets."""
        physics, frame = self.physics, self.physics.body(self.name)
        rotation, geom = frame.xmat.reshape(3, 3), np.empty(1, dtype=np.int32)
        origin = frame.xpos + rotation @ (beam.x, beam.y, height)
        direction = rotation @ (math.cos(beam.yaw), math.sin(beam.yaw), 0.0)
        with physics.masking(self.name):
            model, data = physics.model, physics.data
            distance = mujoco.mj_ray(model, data, origin, direction, SOLID_ONLY, 1, -1, geom)
        return (distance, geom[0]) if distance >= 0 else (math.inf, None)

    def _sense(self, beam, spec):
        distance, geom = self._ray(beam, spec.height)
        if geom is not None and spec.technology == "infrared":  # all but red seems farther
            return distance / (0.2 + 0.8 * self.physics.model.geom_rgba[geom, 0])
        if geom is not None and spec.technology == "sonar":  # a slanting surface gives no echo
            beside, _ = self._ray(beam._replace(yaw=beam.yaw + 1e-4), spec.height)
            if math.atan2(abs(beside - distance), 1e-4 * distance) > math.radians(22.5):
                return math.inf
        return distance

    def _fit_ranges(self, name, spec, _):
        if spec.mount is None:
            prefix, table = RINGS[name]
            for number, beam in enumerate(spec.beams):
                sense = lambda beam=beam: self._sense(beam, spec)  # noqa: E731
                self._add(nodes.DistanceSensor, f"{prefix}{number}", table=table, sense=sense)
            return
        x, y, yaw = spec.mount
        bearings = spec.sweep * (0.5 - (np.arange(spec.samples) + 0.5) / spec.samples)
        fov, turned = spec.sweep, np.zeros(spec.samples)
        if self.world.rotating_lidar:  # by the reference's "Rotating Lidar", and WbLidar.cpp
            fov, share = LIDAR_FIELD_OF_VIEW, np.arange(spec.samples) / spec.samples
            bearings, turned = -math.pi - math.tau * share, (share + 0.5) % 1

        def sweep():
            layer = [self._ray(Pose(x, y, yaw + b), spec.height)[0] for b in bearings]
            layer = [d if spec.min_range <= d <= spec.max_range else math.inf for d in layer]
            turns = self.world.milliseconds / 1000 * LIDAR_FREQUENCY
            layer = [d if at <= turns else 0.0 for d, at in zip(layer, turned, strict=True)]
            return [math.inf] * len(layer) + layer + [0.2] * len(layer)  # sky, level, floor

        blank = [math.nan] * 3 * spec.samples
        shape = {"resolution": spec.samples, "fov": fov, "bearings": bearings, "blank": blank}
        self._add(nodes.Lidar, "lidar", measure=sweep, **shape)

    def _fit_camera(self, name, spec, camera):
        opened = []

        def render():
            opened[:] = opened or [camera.open()]
            return camera.read().image

        shape = {"width": spec.width, "height": spec.height, "fov": spec.fov}
        self._add(nodes.Camera, name, measure=lambda: self.world.on_gl_thread(render), **shape)

    def _fit_pose(self, *_):
        world, frame = self.world, self.physics.body(self.name)
        slot = lambda: frame.xpos + frame.xmat.reshape(3, 3) @ self._slot  # noqa: E731
        self._add(nodes.GPS, "gps", measure=lambda: (world.axes @ slot()).tolist())
        north = lambda: (world.device_axes @ (world.north @ frame.xmat.reshape(3, 3))).tolist()  # noqa: E731
        self._add(nodes.Compass, "compass", measure=north)

    def _fit_gyro(self, *_):
        first = self.physics.model.body_dofadr[self.physics.body(self.name).id] + 3
        rates = lambda: self.world.device_axes @ self.physics.data.qvel[first : first + 3]  # noqa: E731
        self._add(nodes.Gyro, "gyro", measure=rates)

    def _fit_switch(self, _, spec, switch):
        if spec.senses == "lifted":
            table = [(0, 0, 0), (0.03, 1000, 0)]
            height = lambda: self.physics.body(self.name).xpos[2] + 0.01  # noqa: E731
            self._add(nodes.DistanceSensor, "floor sensor", table=table, sense=height)
            return
        self._add(nodes.TouchSensor, "touch sensor", measure=lambda: float(switch.read().on))

    def _fit_led(self, _, spec, __):
        for number in range(spec.count):
            self._add(nodes.LED, f"led{number}")

    def _fit_radio(self, *_):
        self._add(nodes.Emitter, "emitter", robot=self.name)
        self._add(nodes.Receiver, "receiver", queue=[])
