"""Bodies that a robot's joints carry, and the servos that move them."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from treebot.backend import Link
from treebot.errors import InputError
from treebot.geometry import clamp

from .physics import Physics
from .scene import Scene, add

LEAST_MASS = 0.02
LAG = 0.1
"""A servo gives its full effort when it is this many seconds behind, at its top speed."""


def carrier(scene: Scene, link: Link, on: str | None) -> Element:
    """The body of the joint called `on`, or else the robot's hull."""
    frame = scene.frames.get(f"{link.robot}/{on}" if on else link.robot)
    if frame is None:
        cause = f"{link.name} is on '{on}', which the profile leaves out of the simulation"
        raise InputError.at(link.wiring.place, cause, "Simulate that joint too.")
    return frame


def add_limb(scene: Scene, parent: Element, robot: str, name: str, at: Sequence[float]) -> Element:
    """Add a counterweighted body that passes through the rest of its own robot."""
    exclusions = add(scene.root, "contact")
    for other in scene.frames[robot].iter("body"):
        if other.get("name"):
            add(exclusions, "exclude", body1=other.get("name"), body2=name)
    body = add(parent, "body", name=name, pos=at, gravcomp=1)
    unseen: dict[str, Any] = {"contype": 0, "conaffinity": 0, "rgba": (0, 0, 0, 0)}
    scene.geom(body, robot, size=0.01, mass=LEAST_MASS, **unseen)
    return body


def add_servo(
    scene: Scene, body: Element, effort: float, speed: float, span: Sequence[float], **joint: Any
) -> None:
    """Give `body` a joint and a position servo, both named after it."""
    name, damping = body.get("name"), 0.4 * effort / speed
    add(body, "joint", name=name, damping=damping, armature=0.02 * damping, **joint)
    servo = {"kp": effort / (LAG * speed), "forcerange": (-effort, effort), "actrange": span}
    add(scene.actuators, "intvelocity", name=name, joint=name, **servo)


class Servo:
    """Steers what `add_servo` added. Its setpoint glides, so that a tick does not jerk a load."""

    def __init__(self, physics: Physics, name: str) -> None:
        data, first = physics.data, physics.model.actuator(name).actadr[0]
        self._rate, self._setpoint = data.actuator(name).ctrl.data, data.act[first:].data
        self._position = data.joint(name).qpos.data

    @property
    def position(self) -> float:
        return float(self._position[0])

    @property
    def setpoint(self) -> float:
        return float(self._setpoint[0])

    def glide(self, goal: float, speed: float, duration: float) -> None:
        """Head for `goal` over the next `duration`."""
        self._rate[0] = clamp((goal - self.setpoint) / duration, speed)
