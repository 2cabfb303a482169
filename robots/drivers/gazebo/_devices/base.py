"""Wheels turned by Gazebo's DiffDrive, and its odometry."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from treebot.devices.base import Velocity
from treebot.errors import DeviceError, InputError
from treebot.files._sdf import children, from_quaternion, number_of, system_of, text_of
from treebot.files._shapes import child, from_above, numbers
from treebot.files._xml import Element
from treebot.geometry import ORIGIN

from ...sim.devices.base import SimBase, WheelSettings
from .._messages import read_odometry
from .._robot import Part, RobotModel, turned
from .._writing import add, add_system, put
from ._common import InGazebo

_OTHER_DRIVES = ("AckermannSteering", "MecanumDrive", "TrackedVehicle", "VelocityControl")
_MANY_TURNS = 1000.0
"""Radians. Some files give a wheel a limit such as 1e16."""
_ALIKE = 0.2
"""The share by which a wheel's place may differ from where the profile's track puts it."""


class DriveSettings(WheelSettings):
    left: list[str] = Field(default=[], description="wheel joints, if your model has no DiffDrive")
    right: list[str] = Field(default=[])
    command: str | None = Field(default=None, description="the Twist topic of a drive of your own")
    odometry: str | None = Field(default=None, description="its Odometry topic")


class GazeboBase(InGazebo, SimBase):
    Settings = DriveSettings
    settings: DriveSettings
    _rolled, _odometry = (0.0, 0.0), ORIGIN

    def fit(self, model: RobotModel) -> None:
        settings, self._own = self.settings, model.own
        self._most_trim = 0.0  # Gazebo's motors hold their speed for themselves
        systems = {system_of(plugin): plugin for _, plugin in model.scope.plugins()}
        drive = systems.get("DiffDrive")
        if not drive and settings.command and settings.odometry:
            self._topics = "/" + settings.command.lstrip("/"), "/" + settings.odometry.lstrip("/")
            return
        if not drive and (other := next((s for s in _OTHER_DRIVES if s in systems), None)):
            cause = f"the model is driven by {other}, whose topics treebot does not look up"
            raise InputError.at(model.place, cause, "Give `command:` and `odometry:`.")
        if not drive and (settings.command or settings.odometry):
            cause = "a drive of your own needs both `command` and `odometry`"
            raise InputError.at(model.place, cause, "Give the other too.")
        drive = drive or self._add_drive(model)
        self._topics = (
            model.topic(settings.command or text_of(drive, "topic"), "cmd_vel"),
            model.topic(settings.odometry or text_of(drive, "odom_topic"), "odometry"),
        )
        put(drive, dict(zip(("topic", "odom_topic"), self._topics, strict=True)))
        put(drive, {"odom_publish_frequency": self.lockstep.rate})
        self._locate(model, drive)

    def _add_drive(self, model: RobotModel) -> Element:
        drive = add_system(model.scope.element, "DiffDrive")
        for side, sign in (("left", 1), ("right", -1)):
            for joint in self._wheels_on(model, side, sign):
                add(drive, f"{side}_joint", joint.name)
                if model.axis(joint)[1] < 0:
                    axis = numbers(child(joint.element, "axis", "xyz"), "", 0, 0, 1)
                    put(joint.element, {"axis/xyz": -np.array(axis)})
        if model.own:
            joints = ", ".join(each.text for each in drive.children)
            model.tell(f"it has no DiffDrive, so one is fitted to {joints}")
        sizes = {"wheel_separation": self.spec.track, "wheel_radius": self.spec.wheel_radius}
        return put(drive, sizes)

    def _wheels_on(self, model: RobotModel, side: str, sign: int) -> list[Part]:
        """Those that are named; or else the lowest free hinges, half a track to that side."""
        if names := getattr(self.settings, side):
            return [model.joint(name) for name in names]
        hinges = [
            joint
            for joint in model.joints
            if joint.element.attributes.get("type") in ("revolute", "continuous")
            and _turns_freely(joint)
            and abs(model.axis(joint)[1]) > 0.99
            and abs(sign * joint.pose[1, 3] / (self.spec.track / 2) - 1) < _ALIKE
        ]
        lowest = min((joint.pose[2, 3] for joint in hinges), default=0.0)
        wheels = [
            each for each in hinges if each.pose[2, 3] < lowest + _ALIKE * self.spec.wheel_radius
        ]
        if len(wheels) != (count := 2 if self.spec.wheelbase else 1):
            cause = (
                f"the model has no DiffDrive, and {len(wheels)} {side} wheels at the profile's "
                f"track where the profile has {count}"
            )
            joints = ", ".join(each.name for each in model.joints)
            remedy = (
                "Correct its `track` or `wheelbase`, or add `devices: {base: {left: [JOINT], "
                f"right: [JOINT]}}}}` here. The joints are: {joints}."
            )
            raise InputError.at(model.place, cause, remedy)
        return wheels

    def _locate(self, model: RobotModel, drive: Element) -> None:
        """The robot turns about the middle of its wheels, wherever the model has its origin."""
        left, right = (
            [model.joint(each.text, each.place) for each in children(drive, f"{side}_joint")]
            for side in ("left", "right")
        )
        if not (left and right):
            cause = "this DiffDrive lacks a <left_joint> or a <right_joint>"
            raise InputError.at(drive.place, cause, "Name both.")
        model.wheels = {each.prefix + text_of(each.element, "child") for each in (*left, *right)}
        ends = [np.mean([each.pose[:3, 3] for each in side], axis=0) for side in (left, right)]
        across = ends[0] - ends[1]
        if math.hypot(*across[:2]) > 1e-6:
            model.base = turned(math.atan2(-across[0], across[1]))
        model.base[:3, 3] = (ends[0] + ends[1]) / 2 - (0, 0, number_of(drive, "wheel_radius", 0.2))

    def subscribe(self) -> None:
        self.lockstep.listen(self._topics[1])

    def begin(self) -> None:
        if not self._heard():
            remedy = "Check `odometry:` against the model's drive system."
            raise DeviceError(f"nothing comes on {self._topics[1]}. {remedy}")
        self._read_encoders()
        self._rolled = self._encoders = 0.0, 0.0

    def _turn_wheels(self, *speeds: float) -> None:
        self.lockstep.send(self.lockstep.encoder.twist(self._topics[0], *self.spec.motion(*speeds)))

    def _straining(self, side: int) -> bool:
        """One of our wheels is slow only at its full force. A user's drive may be ramping up."""
        return not self._own

    def _read_encoders(self) -> tuple[float, float]:
        """The angles that the profile's wheels would have turned for the drive's odometry."""
        for message in self._heard()[-1:]:
            (x, y, z), turn = read_odometry(message)
            before, self._odometry = self._odometry, from_above(from_quaternion((x, y, z), turn))
            ahead, aside, angle = before.relative(self._odometry)
            arc = math.copysign(math.hypot(ahead, aside), ahead) / float(np.sinc(angle / math.tau))
            left, right = self.spec.wheel_speeds(Velocity(arc, angle))
            self._rolled = self._rolled[0] + left, self._rolled[1] + right
        return self._rolled[0] / self._scales[0], self._rolled[1] / self._scales[1]

    def _heard(self) -> list[bytes]:
        return self.lockstep.received.get(self._topics[1], []) if hasattr(self, "_topics") else []


def _turns_freely(joint: Part) -> bool:
    limit = text_of(joint.element, "axis/limit/upper", "inf")
    return limit == "inf" or number_of(joint.element, "axis/limit/upper", 0) > _MANY_TURNS
