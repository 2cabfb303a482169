"""Wheels driven by velocity servos of limited force, and the odometry of their encoders."""

from collections import deque
from typing import Any
from xml.etree.ElementTree import Element

from pydantic import Field

from treebot.devices.base import STOP, BaseSpec, Odometry, Velocity
from treebot.files.model import Model
from treebot.geometry import ORIGIN, Pose, clamp, wrap
from treebot.units import Newtons, Number

from ..component import SimDriver
from ..firmware import Firmware
from ..history import History
from ..scene import DECORATION, Scene, add

HARD = (0.99, 0.99, 0.001)
"""A contact that barely gives, so that a wheel rolls on its full radius."""
LIFTED = 0.1
"""Metres above the floor at which a base knows that it has been picked up."""
STALL_TIME = 0.25
"""A wheel is stalled after this many seconds at full force and under a quarter of its speed."""
SKID_GEARING = 6.0
"""How much stiffer a servo is where it must hold its speed against tyres that scrub sideways."""
TRIM_TIME = 0.15
"""Seconds in which such a servo's integral term takes up a steady error."""


class WheelSettings(Model):
    force: Newtons | None = Field(default=None, gt=0, description="the most that a wheel pushes")
    friction: Number | None = Field(
        default=None, gt=0, description="of a tyre on the floor: 1 on one axle, and 0.7 on two"
    )


class SimBase(SimDriver[Odometry, Velocity]):
    Settings = WheelSettings
    spec: BaseSpec
    settings: WheelSettings

    def build(self, scene: Scene) -> None:
        spec, frame = self.spec, scene.frames[self.robot]
        body = self.link.setup.robots[self.robot].body
        axles = (spec.wheelbase / 2, -spec.wheelbase / 2) if spec.wheelbase else (0.0,)
        load = body.mass / (2 * len(axles))
        # One axle gets less than its tyres can pass on, so it stalls. Two must skid to turn.
        self._force = self.settings.force or load * (24.0 if spec.wheelbase else 2.5)
        self._force *= self.draws.factor("strength")
        self._wheels = [
            self._add_wheel(scene, frame, x, side * spec.track / 2, load)
            for x in axles
            for side in (1, -1)
        ]
        if spec.wheelbase:
            scene.option.set("cone", "elliptic")  # so that skidding is alike in every direction
        else:
            radius = spec.wheel_radius / 3
            for end, lift in ((-1, 0.0), (1, 0.02 * body.half_length)):
                at = (body.centre + end * (0.9 * body.half_length - radius), 0, radius + lift)
                slides = {"condim": 1, "priority": 2, "mass": 0, "solimp": HARD}
                scene.geom(
                    frame, self.robot, "caster", type="sphere", size=radius, pos=at, **slides
                )

    def _add_wheel(self, scene: Scene, frame: Element, x: float, y: float, load: float) -> str:
        radius, name = self.spec.wheel_radius, f"{self.robot}/wheel {x:+} {y:+}"
        skids = bool(self.spec.wheelbase)
        inertia = load * radius**2 * (SKID_GEARING if skids else 1)
        wheel = add(frame, "body", pos=(x, y, radius))
        add(wheel, "joint", name=name, axis=(0, 1, 0), armature=inertia * (0.75 if skids else 0.5))
        # A sphere rolls truly and cheaply, but bulges sideways, so it is a disc to the eye.
        friction = (self.settings.friction or (0.7 if skids else 1.0)) * self.draws.factor(
            "friction"
        )
        grip = {"friction": friction, "priority": 1, "solimp": HARD, "rgba": (0, 0, 0, 0)}
        tyre: dict[str, Any] = {"type": "sphere", "size": radius}
        # Outside the outline it would grip walls, and climb them. Skidding wheels are at corners.
        if skids or abs(y) + radius > self.link.setup.robots[self.robot].body.half_width + 1e-9:
            tyre = {"type": "ellipsoid", "size": (radius, radius / 3, radius)}
        scene.geom(wheel, self.robot, "wheel", mass=load / 20, **tyre, **grip)
        size, black = (2 * radius, 2 * radius, radius / 2), (0.1, 0.1, 0.1)
        unseen = {"contype": 0, "conaffinity": 0, "group": DECORATION, "mass": 0}
        scene.solid(wheel, self.robot, "cylinder", size, black, zaxis=(0, 1, 0), **unseen)
        torque = self._force * radius
        servo = {"kv": inertia / scene.timestep, "forcerange": (-torque, torque)}
        self._most_trim = torque * scene.timestep / inertia if skids else 0.0
        add(scene.actuators, "velocity", name=name, joint=name, **servo)
        return name

    def attach(self) -> None:
        model, error = self.physics.model, self.faults.base.radius_error
        self._motors = [model.actuator(name).id for name in self._wheels]
        self._angles = [int(model.joint(name).qposadr[0]) for name in self._wheels[:2]]
        data = self.physics.data  # as memory views, which are quick to index
        self._controls, self._positions = data.ctrl.data, data.qpos.data
        # A wheel larger than the profile says rolls further for each turn of its encoder.
        errors = self.draws.exact("radius_error") or self.rng.uniform(-error, error, 2).tolist()
        self._scales: list[float] = [1 + each for each in errors]
        # On a wider track than the profile says, the same wheel speeds turn it less.
        self._track = 1 + self.draws.error("track_error")
        self._wanted, self._truth = STOP, self.physics.state(self.robot)
        self._firmware = Firmware(self.link.setup.robots[self.robot].limits)
        ticks, self._late = divmod(self.draws.size("delay") / self.link.setup.period, 1)
        self._queue = deque([STOP] * (self.faults.base.delay_ticks + int(ticks)))
        self._obeyed = STOP
        self._targets, self._trims = (0.0, 0.0), [0.0, 0.0]
        self._encoders = self._read_encoders()
        self._pose, self._velocity, self._held = ORIGIN, STOP, [0.0, 0.0]
        self._history = History(self.latency, self.measure())

    def write(self, command: Velocity) -> None:
        self._wanted = command

    def stop(self) -> None:
        self._wanted = STOP

    def before_step(self, duration: float) -> None:
        self._queue.append(STOP if self._truth.get("battery") == 0 else self._wanted)
        speed, turn_rate = self._obey(self._queue.popleft(), duration)
        self._targets = self.spec.wheel_speeds(Velocity(speed, turn_rate / self._track))
        (left, right), trims, scales = self._targets, self._trims, self._scales
        self._turn_wheels(
            (left + trims[0]) * scales[0] if left else 0.0,
            (right + trims[1]) * scales[1] if right else 0.0,
        )

    def _turn_wheels(self, *speeds: float) -> None:
        """Left and right, in rad/s."""
        controls = self._controls
        for index, motor in enumerate(self._motors):
            controls[motor] = speeds[index % 2]

    def _obey(self, command: Velocity, duration: float) -> Velocity:
        """The mean velocity of a step, for the first part of which the last command still holds."""
        late, last, self._obeyed = self._late, self._obeyed, command
        if not late:
            return self._firmware.velocity(command, duration)
        first = self._firmware.velocity(last, late * duration)
        rest = self._firmware.velocity(command, (1 - late) * duration)
        return Velocity(*(late * a + (1 - late) * b for a, b in zip(first, rest, strict=True)))

    def after_step(self, duration: float) -> None:
        before, self._encoders = self._encoders, self._read_encoders()
        turned = self._encoders[0] - before[0], self._encoders[1] - before[1]
        distance, turn = self.spec.motion(*turned)
        turn *= self._track
        self._pose = self._pose.moved(distance, turn)
        self._velocity = Velocity(distance / duration, turn / duration)
        if self._firmware.limits_reversing:
            self._firmware.travelled(distance)
            if self.physics.position(self.robot).z > LIFTED:
                self._firmware.lifted()
        for side, target in enumerate(self._targets):
            if not target:
                self._trims[side] = self._held[side] = 0.0
                continue
            if self._most_trim:
                trim = (target - turned[side] / duration) * min(0.7, duration / TRIM_TIME)
                self._trims[side] = clamp(self._trims[side] + trim, self._most_trim)
            slow = abs(turned[side]) < 0.25 * abs(target) * duration
            held = slow and self._straining(side)
            self._held[side] = self._held[side] + duration if held else 0.0
        if self.latency:
            self._history.add(self.physics.time, self.measure())

    def _straining(self, side: int) -> bool:
        torque = float(self.physics.data.actuator_force[self._motors[side]])
        return abs(torque) > 0.9 * self._force * self.spec.wheel_radius

    def _read_encoders(self) -> tuple[float, float]:
        angles, (left, right) = self._positions, self._angles
        return angles[left] / self._scales[0], angles[right] / self._scales[1]

    def measure(self) -> Odometry:
        stalled = self._held[0] >= STALL_TIME, self._held[1] >= STALL_TIME
        return Odometry(self.physics.time, self._pose, self._velocity, stalled)

    def measure_past(self, time: float) -> Odometry:
        before, after, share = self._history.around(time)
        (x, y, yaw), end = before.pose, after.pose
        yaw = wrap(yaw + share * wrap(end.yaw - yaw))
        pose = Pose(x + share * (end.x - x), y + share * (end.y - y), yaw)
        return Odometry(time, pose, after.velocity, before.stalled)
