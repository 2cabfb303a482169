"""A bumper, or a sensor that the wheels have left the floor."""

import math

from treebot.devices.switch import SwitchSpec, SwitchState
from treebot.geometry import Pose, distance_to_rectangle
from treebot.referee.truth import Contact

from ..component import SimDriver


class SimSwitch(SimDriver[SwitchState, None]):
    """A bumper goes all round, and is on if it touched anything in the last tick."""

    spec: SwitchSpec

    def attach(self) -> None:
        self._body = self.link.setup.robots[self.robot].body
        self._loose = {box.name for box in self.link.setup.world.boxes if box.mass}
        self._touched_at = -math.inf
        model = self.physics.model
        hull = model.body(self.robot).id
        self._bumper = {
            geom
            for geom, owner in enumerate(self.physics.owners)
            if model.geom_bodyid[geom] == hull or owner == (self.robot, "wheel")
        }

    def after_step(self, duration: float) -> None:
        if self.spec.senses == "bump":
            owners = self.physics.owners
            touched = {
                owners[other][0] for geom, other in self.physics.pairs() if geom in self._bumper
            }
            if not all(map(self._carried, touched - {"floor", self.robot})):
                self._touched_at = self.physics.time

    def _carried(self, thing: str) -> bool:
        """Whether it is in the robot's fingers, or lies on top of the robot."""
        if thing not in self._loose:
            return False
        if Contact(self.robot, "finger", thing) in self.physics.contacts():
            return True
        body, place = self._body, self.physics.position(thing)
        middle = self.physics.pose(self.robot).compose(Pose(body.centre, 0.0, 0.0))
        outline = 2 * body.half_length, 2 * body.half_width
        return place.z > body.height and distance_to_rectangle(place, middle, outline) == 0

    def measure(self) -> SwitchState:
        now, on = self.physics.time, False
        if self.spec.senses == "bump":
            on = now - self._touched_at < self.link.setup.period - 1e-6
        elif self.spec.senses == "lifted" and self.physics.position(self.robot).z > 0.01:
            on = all(contact.thing != self.robot for contact in self.physics.contacts())
        return SwitchState(now, on)
