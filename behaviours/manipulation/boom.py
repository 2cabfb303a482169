"""A boom: a joint that slews about the vertical, carrying one that reaches out along its x."""

import math

import numpy as np

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.camera import Camera
from treebot.devices.joint import Joint
from treebot.errors import InputError
from treebot.geometry import Point, Point3, Pose
from treebot.vision.floor import to_floor

from .joints import JointMove


def _require_boom(slew: Joint, reach: Joint) -> None:
    turns = slew.spec.type == "revolute" and slew.spec.axis == (0, 0, 1) and not slew.spec.on
    slides = reach.spec.type == "prismatic" and reach.spec.axis == (1, 0, 0)
    if slew.spec.type != "revolute" and slew.name != "slew":
        cause = f"the robot has no slew: its joint {slew.name} slides, and cannot swing a boom"
        remedy = "Add a revolute joint `slew` to its profile, or name one with `slew:`."
        raise InputError.at(None, cause, remedy)
    if reach.name == slew.name:
        cause = f"the robot has no reach: its joint {slew.name} cannot both swing and extend a boom"
        remedy = "Add a prismatic joint `reach` to its profile, or name one with `reach:`."
        raise InputError.at(None, cause, remedy)
    if not (turns and slides and reach.spec.on == slew.name and reach.spec.at.y == 0):
        cause = f"{slew.name} and {reach.name} are not a boom"
        remedy = "Name a `slew` that turns about z, and a `reach` on it that slides along x."
        raise InputError.at(None, cause, remedy)


class SwingBoom(Leaf):
    """Puts a boom's tip over a point. SUCCESS on arrival; FAILURE if it sticks or cannot reach.

    Evidence: each joint's own reading of its position.
    """

    slew: Joint = device(prefer="slew")
    reach: Joint = device(prefer="reach")
    to: Point = port_in("in the robot's frame")

    def setup(self, **kwargs: object) -> None:
        _require_boom(self.slew, self.reach)

    def initialise(self) -> None:
        x, y = self.to.x - self.slew.spec.at.x, self.to.y - self.slew.spec.at.y
        extension = math.hypot(x, y) - self.reach.spec.at.x
        self._moves = JointMove(self.slew, math.atan2(y, x)), JointMove(self.reach, extension)

    def update(self) -> Status:
        arrivals = [move.arrived() for move in self._moves]
        if trouble := "; ".join(move.trouble for move in self._moves if move.trouble):
            return self.fail(trouble)
        return self.succeed() if all(arrivals) else self.running()


class LocateUnderBoom(Leaf):
    """Finds what a camera on a boom's tip sees at a pixel. SUCCESS at once."""

    returns = frozenset({Status.SUCCESS})
    slew: Joint = device(commands=False, prefer="slew")
    reach: Joint = device(commands=False, prefer="reach")
    camera: Camera = device()
    pixel: tuple[float, float] = port_in("from the top left")
    height: float = port_in("of the thing above the floor", unit="m", default=0.0)
    point: Point = port_out("where it is, in the robot's frame")

    def setup(self, **kwargs: object) -> None:
        _require_boom(self.slew, self.reach)
        if self.camera.spec.on != self.reach.name:
            cause = f"{self.camera.name} is not on the boom"
            raise InputError.at(None, cause, f"Give it `on: {self.reach.name}` in the profile.")

    def update(self) -> Status:
        lens, pivot, tip = self.camera.spec, self.slew.spec.at, self.reach.spec.at
        above = Point3(lens.at.x, lens.at.y, pivot.z + tip.z + lens.at.z - self.height)
        [seen] = to_floor(np.array([self.pixel]), lens.model_copy(update={"at": above})).tolist()
        boom = Pose(pivot.x, pivot.y, self.slew.read().position)
        self.point = boom.to_world((tip.x + self.reach.read().position + seen[0], seen[1]))
        return self.succeed()
