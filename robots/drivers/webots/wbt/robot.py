"""A Robot node from a profile, with each device under the name that the profile gives it."""

import math
from collections import defaultdict
from typing import Any

from treebot.devices.base import BaseSpec
from treebot.devices.camera import CameraSpec
from treebot.devices.gripper import GripperSpec
from treebot.devices.joint import JointSpec
from treebot.devices.led import LedSpec
from treebot.devices.radio import RadioSpec
from treebot.devices.ranges import RangesSpec
from treebot.devices.switch import SwitchSpec
from treebot.errors import InputError
from treebot.geometry import Point3, Pose
from treebot.recording.exports._frames import quaternion
from treebot.robot._body import Part
from treebot.robot._profile import Profile

from .nodes import Materials, Node, about_z, geometry, painted, placed, weighing

_SENSOR_TYPES = {"sonar": "sonar", "infrared": "infra-red", "lidar": "generic"}
_DARK = (0.1, 0.1, 0.1)
_LEAST_MASS = 0.02
_LIFT = 0.02
"""Metres off the floor at which a robot is lifted."""


class RobotBuilder:
    """`settings` holds those of each device that Webots is to provide."""

    def __init__(self, profile: Profile, settings: dict[str, Any], materials: Materials) -> None:
        self._profile, self._settings, self._materials = profile, settings, materials
        self._carried: dict[str | None, list[Node]] = defaultdict(list)
        """The children of each joint's solid, and under None those of the robot."""
        specs = [profile.devices[name] for name in settings]
        self._base = next((spec for spec in specs if isinstance(spec, BaseSpec)), None)
        body, radius = profile.body, self._base.wheel_radius if self._base else 0.0
        # Sensors in Webots can see their own robot, so the hull ends below the lowest of them.
        heights = [spec.height for spec in specs if isinstance(spec, RangesSpec)]
        heights += [spec.at.z for spec in specs if isinstance(spec, CameraSpec) and not spec.on]
        top = min([body.height, *(0.95 * height for height in heights)])
        underside = min(body.clearance or radius / 3, top / 2)
        self._hull = Part(
            shape="cylinder" if body.radius else "box",
            size=(2 * body.half_length, 2 * body.half_width, top - underside),
            at=Point3(body.centre, 0.0, (top + underside) / 2),
            colour=body.colour,
        )

    def build(self, name: str, start: Pose) -> Node:
        body, kinds = self._profile.body, set()
        for device, settings in self._settings.items():
            spec = self._profile.devices[device]
            kinds.add(spec.kind)
            if spec.kind != "tracker":
                getattr(self, f"_add_{spec.kind}")(spec, settings)
        parts, base = [self._hull, *body.parts], self._base
        behind = 0.35 * base.wheel_radius if base and not base.wheelbase else 0.0
        mass = body.mass + sum(part.mass for part in body.parts)
        return Node(
            "Robot",
            translation=(start.x, start.y, 0),
            rotation=about_z(start.yaw),
            children=[*_looks(parts), *self._carried[None]],
            name=name,
            boundingObject=_bounds(parts),
            physics=base and weighing(mass, (-behind, 0, base.wheel_radius)),
            controller="<extern>",
            supervisor="tracker" in kinds,
            synchronization=True,
        )

    def _add_base(self, spec: BaseSpec, settings: Any) -> None:
        body, limits, radius = self._profile.body, self._profile.limits, spec.wheel_radius
        fastest = (
            spec.max_wheel_speed or (limits.speed + limits.turn_rate * spec.track / 2) / radius
        )
        count, skids = len(settings.left) + len(settings.right), bool(spec.wheelbase)
        torque = body.mass / count * (24.0 if skids else 2.5) * radius
        for side, names in ((1, settings.left), (-1, settings.right)):
            for n, name in enumerate(names):
                x = spec.wheelbase * (0.5 - n / (len(names) - 1)) if len(names) > 1 else 0.0
                at, lying = (x, side * spec.track / 2, radius), (1, 0, 0, math.pi / 2)
                tyre = geometry("cylinder", (2 * radius, 2 * radius, radius / 4))
                wheel = Node(
                    "Solid",
                    translation=at,
                    children=[placed(painted(tyre, _DARK), (0, 0, 0), lying)],
                    name=f"{name} tyre",
                    contactMaterial=self._materials.grip(0.7 if skids else 1.0),
                    boundingObject=placed(tyre, (0, 0, 0), lying),
                    physics=weighing(body.mass / count / 20),
                )
                motor = Node("RotationalMotor", name=name, maxVelocity=fastest, maxTorque=torque)
                axle = Node("HingeJointParameters", axis=(0, 1, 0), anchor=at)
                self._carried[None].append(_joint("HingeJoint", axle, motor, wheel))
        if not skids:
            self._casters(radius / 3)

    def _casters(self, ball: float) -> None:
        """Add balls of this radius. The front one is just off the floor, so the wheels grip."""
        body = self._profile.body
        for end, lift in ((-1, 0.0), (1, 0.02 * body.half_length)):
            caster = Node(
                "Solid",
                translation=(body.centre + end * (0.9 * body.half_length - ball), 0, ball + lift),
                name="rear caster" if end < 0 else "front caster",
                contactMaterial=self._materials.grip(0.0),
                boundingObject=Node("Sphere", radius=ball),
                physics=weighing(body.mass / 100),
            )
            self._carried[None].append(caster)

    def _add_ranges(self, spec: RangesSpec, settings: Any) -> None:
        if spec.mount is not None:
            x, y, yaw = spec.mount
            least = max(spec.min_range, 0.01)
            lidar = Node(
                "Lidar",
                translation=(x, y, spec.height),
                rotation=_turned(math.pi if spec.upside_down else 0.0, 0.0, yaw),
                name=settings.sensors[0],
                horizontalResolution=spec.samples,
                fieldOfView=min(spec.sweep, 6.283185),
                numberOfLayers=1,
                near=least,
                minRange=least,
                maxRange=spec.max_range,
            )
            self._carried[None].append(lidar)
        for name, (x, y, yaw) in zip(settings.sensors, spec.beams, strict=False):
            sensor = Node(
                "DistanceSensor",
                translation=(x, y, spec.height),
                rotation=about_z(yaw),
                name=name,
                lookupTable=[(0, 0, 0), (spec.max_range, 1000 * spec.max_range, 0)],
                type=_SENSOR_TYPES[spec.technology],
                redColorSensitivity=0 if spec.technology == "infrared" else None,  # true metres
            )
            self._carried[None].append(sensor)

    def _add_camera(self, spec: CameraSpec, settings: Any) -> None:
        camera = Node(
            "Camera",
            translation=tuple(spec.at),
            rotation=_turned(0.0, spec.pitch, spec.yaw),
            name=settings.camera,
            fieldOfView=spec.fov,
            width=spec.width,
            height=spec.height,
        )
        self._carried[spec.on].append(camera)

    def _add_pose(self, _: Any, settings: Any) -> None:
        x, y, yaw = settings.mount
        self._carried[None] += [
            Node("GPS", translation=(x, y, self._profile.body.height), name=settings.gps),
            Node("Compass", rotation=about_z(yaw), name=settings.compass),
        ]

    def _add_gyro(self, spec: Any, settings: Any) -> None:
        rotation = (1, 0, 0, math.pi) if spec.upside_down else None
        self._carried[None].append(Node("Gyro", rotation=rotation, name=settings.gyro))

    def _add_joint(self, spec: JointSpec, settings: Any) -> None:
        device = next(name for name, each in self._settings.items() if each is settings)
        parts = spec.parts or [Part(size=(0.01, 0.01, 0.01), at=Point3(0.0, 0.0, 0.0))]
        self._carried[device] += _looks(parts)
        limb = Node(
            "Solid",
            translation=tuple(spec.at),
            children=self._carried[device],  # the same list, to which later devices are added
            name=f"{settings.motor} link",
            contactMaterial=self._materials.grip(parts[0].friction),
            boundingObject=_bounds(parts),
            physics=weighing(max(_LEAST_MASS, sum(part.mass for part in parts))),
        )
        least, most = spec.range
        drive = {"name": settings.motor, "maxVelocity": spec.speed}
        drive |= {"minPosition": least, "maxPosition": most}
        if spec.type == "revolute":
            axis = Node("HingeJointParameters", axis=spec.axis, anchor=tuple(spec.at))
            motor = Node("RotationalMotor", **drive, maxTorque=spec.effort)
        else:
            axis = Node("JointParameters", axis=spec.axis)
            motor = Node("LinearMotor", **drive, maxForce=spec.effort)
        kind = "HingeJoint" if spec.type == "revolute" else "SliderJoint"
        self._carried[spec.on].append(_joint(kind, axis, motor, limb))

    def _add_gripper(self, spec: GripperSpec, settings: Any) -> None:
        (x, y, z), (_, thickness, length) = spec.at, spec.finger
        opened = settings.closed + spec.opening / 2
        for name, side in zip(settings.fingers, (1, -1), strict=True):
            finger = Node(
                "Solid",
                translation=(x, y + side * (spec.opening + thickness) / 2, z + length / 2),
                children=[painted(geometry("box", spec.finger), _DARK)],
                name=f"{name} pad",
                contactMaterial=self._materials.grip(spec.friction),
                boundingObject=geometry("box", spec.finger),
                physics=weighing(0.03),
            )
            motor = Node(
                "LinearMotor",
                name=name,
                maxVelocity=spec.speed / 2,
                minPosition=settings.closed,
                maxPosition=opened,
                maxForce=spec.force,
            )
            axis = Node("JointParameters", position=opened, axis=(0, side, 0))
            self._carried[spec.on].append(_joint("SliderJoint", axis, motor, finger))

    def _add_led(self, spec: LedSpec, settings: Any) -> None:
        hull = self._hull
        ring, top = 0.4 * min(hull.size[:2]), hull.at.z + hull.size[2] / 2
        for n in range(spec.count):
            angle, size = -math.tau * n / spec.count, (ring / 4, ring / 4, top / 100)
            led = Node(
                "LED",
                translation=(hull.at.x + ring * math.cos(angle), ring * math.sin(angle), top),
                children=[painted(geometry("box", size), _DARK)],
                name=f"{settings.prefix}{n}",
                **({"gradual": True, "color": []} if settings.rgb else {}),
            )
            self._carried[None].append(led)

    def _add_switch(self, spec: SwitchSpec, settings: Any) -> None:
        if settings.floor:
            height = (self._hull.at.z - self._hull.size[2] / 2) * 0.9  # just under the hull
            sensor = Node(
                "DistanceSensor",
                translation=(0, 0, height),
                rotation=(0, 1, 0, math.pi / 2),
                name=settings.floor,
                lookupTable=[(0, 0, 0), (height + _LIFT, 1000, 0)],
            )
            self._carried[None].append(sensor)
            return
        if spec.senses != "bump":
            cause = f"{self._profile.name} has a switch for Webots that is no bumper or `floor`"
            raise InputError.at(None, cause, "Leave it out of `backends: webots: devices:`.")
        length, width, height = self._hull.size
        bumper = Node(
            "TouchSensor",
            translation=tuple(self._hull.at),
            name=settings.sensor,
            boundingObject=geometry(self._hull.shape, (1.01 * length, 1.01 * width, 0.9 * height)),
            physics=weighing(self._profile.body.mass / 100),
        )
        self._carried[None].append(bumper)

    def _add_radio(self, spec: RadioSpec, settings: Any) -> None:
        self._carried[None] += [
            Node("Emitter", name=settings.emitter, channel=spec.channel),
            Node("Receiver", name=settings.receiver, channel=spec.channel),
        ]


def _joint(kind: str, parameters: Node, motor: Node, end: Node) -> Node:
    encoder = Node("PositionSensor", name=f"{motor.fields['name']} sensor")
    return Node(kind, jointParameters=parameters, device=[motor, encoder], endPoint=end)


def _looks(parts: list[Part]) -> list[Node]:
    return [
        placed(painted(geometry(each.shape, each.size), each.colour), each.at) for each in parts
    ]


def _bounds(parts: list[Part]) -> Node:
    return Node("Group", children=[placed(geometry(p.shape, p.size), p.at) for p in parts])


def _turned(roll: float, pitch: float, yaw: float) -> tuple[float, ...] | None:
    """As an axis and an angle."""
    *axis, w = quaternion(roll, pitch, yaw)
    size = math.hypot(*axis)
    return (*(part / size for part in axis), 2 * math.atan2(size, w)) if size > 1e-9 else None
