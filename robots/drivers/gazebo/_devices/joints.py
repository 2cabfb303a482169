"""Joints and fingers, moved by Gazebo's JointPositionController."""

from __future__ import annotations

from typing import cast

from pydantic import Field

from treebot.errors import InputError
from treebot.files._sdf import system_of, text_of
from treebot.files._xml import Element
from treebot.files.model import Model

from ...sim.devices.gripper import SimGripper
from ...sim.devices.joint import SimJoint
from .._bodies import joint_name
from .._mirror import Driven, Mirror
from .._robot import RobotModel
from .._writing import add_system, identifier, put
from ._common import InGazebo

_BACKLASH = 0.0005
"""Metres by which a finger may lead the other, while they hold something."""
_CATCHING_UP = 1.5
"""A controller may go this much faster than its joint's setpoint does."""


class JointSettings(Model):
    joint: str | None = Field(default=None, description="its name in your model")


def add_controller(model: Element, joint: str, topic: str, speed: float) -> None:
    """One that holds its place up to the joint's effort."""
    settings = {"use_velocity_commands": True, "cmd_max": _CATCHING_UP * speed}
    add_system(model, "JointPositionController", joint_name=joint, topic=topic, **settings)


def _controlled(model: RobotModel, joint: str, speed: float) -> Driven:
    for _, plugin in model.scope.plugins():
        if (
            system_of(plugin) == "JointPositionController"
            and text_of(plugin, "joint_name") == joint
        ):
            topic = model.topic(text_of(plugin, "topic"), f"{identifier(joint)}/cmd_pos")
            put(plugin, {"topic": topic})
            return Driven(model.name, joint, topic)
    if model.own:
        model.tell(f"{joint} has no JointPositionController, so one is fitted")
    topic = model.topic("", f"{identifier(joint)}/cmd_pos")
    add_controller(model.scope.element, joint, topic, speed)
    return Driven(model.name, joint, topic)


class GazeboJoint(InGazebo, SimJoint):
    Settings = JointSettings

    def fit(self, model: RobotModel) -> None:
        joint = model.joint(self.settings.joint or joint_name(self._name))
        servo = _controlled(model, joint.name, self.spec.speed)
        cast(Mirror, self.physics).servos[self._name] = servo


class GazeboGripper(InGazebo, SimGripper):
    _goal = _middle = 0.0

    def fit(self, model: RobotModel) -> None:
        if model.own:
            cause = "treebot cannot work the gripper of a model that it did not write"
            remedy = f"Leave it out, with `{self.link.name}: false` under `devices:` for gazebo."
            raise InputError.at(model.place, cause, remedy)
        for finger in self._fingers:
            servo = _controlled(model, joint_name(finger), self.spec.speed / 2)
            cast(Mirror, self.physics).servos[finger] = servo

    def before_step(self, duration: float) -> None:
        """Gazebo has no gears, so no finger is sent far past the middle of the two."""
        middle = sum(servo.position for servo in self._servos) / 2
        goal, speed = (self.spec.opening - self._wanted) / 2, self.spec.speed / 2
        held = goal == self._goal and middle - self._middle < _BACKLASH / 2
        self._goal, self._middle = goal, middle
        for servo in self._servos:
            servo.glide(
                min(goal, middle + (_BACKLASH if held else speed * duration)), speed, duration
            )
