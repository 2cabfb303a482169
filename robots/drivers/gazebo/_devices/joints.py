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
from ...sim.linkage import LAG
from .._bodies import joint_name
from .._mirror import Driven, Mirror
from .._robot import RobotModel
from .._writing import add_system, identifier, put
from ._common import InGazebo

_CATCHING_UP = 1.5
"""A controller may go this much faster than its joint's setpoint does."""


class JointSettings(Model):
    joint: str | None = Field(default=None, description="its name in your model")


def add_controller(model: Element, joint: str, topic: str, speed: float) -> None:
    """One that holds its place up to the joint's effort."""
    settings = {"use_velocity_commands": True, "cmd_max": _CATCHING_UP * speed}
    add_system(model, "JointPositionController", joint_name=joint, topic=topic, **settings)


def _controlled(model: RobotModel, joint: str, effort: float, speed: float, boost: float) -> Driven:
    for _, plugin in model.scope.plugins():
        own = system_of(plugin) == "JointPositionController"
        if own and text_of(plugin, "joint_name") == joint:
            topic = model.topic(text_of(plugin, "topic"), f"{identifier(joint)}/cmd_pos")
            put(plugin, {"topic": topic})
            return Driven(model.name, joint, topic)
    topic = model.topic("", f"{identifier(joint)}/cmd_pos")
    if model.own:
        model.tell(f"{joint} has no JointPositionController, so one is fitted")
        add_controller(model.scope.element, joint, topic, speed)
        return Driven(model.name, joint, topic)
    # The profile's servo, by force: Gazebo's ideal one jolts a load, and lets a grip slip.
    gains = {"p_gain": boost * effort / (LAG * speed), "i_gain": 0, "d_gain": 0}
    limits = {"cmd_max": boost * effort, "cmd_min": -boost * effort}
    place = {"joint_name": joint, "topic": topic}
    add_system(model.scope.element, "JointPositionController", **gains, **limits, **place)
    return Driven(model.name, joint, topic, effort / (LAG * speed))


def _boost(mirror: Mirror, joint: str) -> float:
    """By how much DART's implicit damping weakens a push against a contact, or against gravity."""
    model, step = mirror.model, mirror.timestep / mirror.lockstep.steps_a_tick
    dof = model.joint(joint).dofadr[0]
    return float(1 + step * model.dof_damping[dof] / (model.dof_M0[dof] - model.dof_armature[dof]))


class GazeboJoint(InGazebo, SimJoint):
    Settings = JointSettings

    def fit(self, model: RobotModel) -> None:
        joint = model.joint(self.settings.joint or joint_name(self._name))
        mirror = cast(Mirror, self.physics)
        drive = self.spec.effort, self.spec.speed, _boost(mirror, self._name)
        mirror.servos[self._name] = _controlled(model, joint.name, *drive)


class GazeboGripper(InGazebo, SimGripper):
    _middle = 0.0

    def fit(self, model: RobotModel) -> None:
        if model.own:
            cause = "treebot cannot work the gripper of a model that it did not write"
            remedy = f"Leave it out, with `{self.link.name}: false` under `devices:` for gazebo."
            raise InputError.at(model.place, cause, remedy)
        mirror = cast(Mirror, self.physics)
        for finger in self._fingers:
            drive = self.spec.force, self.spec.speed / 2, _boost(mirror, finger)
            mirror.servos[finger] = _controlled(model, joint_name(finger), *drive)

    def before_step(self, duration: float) -> None:
        """Gazebo has no gears. Both are sent just past their middle, so the one ahead gives way."""
        middle = sum(servo.position for servo in self._servos) / 2
        goal, speed = (self.spec.opening - self._wanted) / 2, self.spec.speed / 2
        moved, self._middle = max(middle - self._middle, 0.0), middle
        for servo in self._servos:
            servo.glide(min(goal, middle + speed * LAG + moved), speed, duration)
