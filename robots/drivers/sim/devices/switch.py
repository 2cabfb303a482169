"""A bumper, or a sensor that the wheels have left the floor."""

from treebot.devices.switch import SwitchSpec, SwitchState
from treebot.geometry import Pose, distance_to_rectangle
from treebot.referee.truth import Contact

from ..component import SimDriver
from ..history import History


class SimSwitch(SimDriver[SwitchState, None]):
    """A bumper goes all round, and is on if it touched anything in the last tick."""

    spec: SwitchSpec

    def attach(self) -> None:
        self._body = self.link.setup.robots[self.robot].body
        self._loose = {box.name for box in self.link.setup.world.boxes if box.mass}
        self._touches: list[float] = []
        self._contacts, self._touching = frozenset[Contact](), False
        self._lifts = History(self.latency, False)
        model = self.physics.model
        hull = model.body(self.robot).id
        self._bumper = {
            geom
            for geom, owner in enumerate(self.physics.owners)
            if model.geom_bodyid[geom] == hull or owner == (self.robot, "wheel")
        }

    def after_step(self, duration: float) -> None:
        physics = self.physics
        if self.spec.senses == "lifted":
            self._lifts.add(physics.time, self._lifted())
        elif (
            self.spec.senses == "bump" and self._touches_anything() and self._bumps(physics.pairs())
        ):
            forgotten = physics.time - duration - self.latency - self.link.setup.period
            self._touches = [time for time in self._touches if time > forgotten]
            self._touches += [time for time, pairs in physics.timed_pairs() if self._bumps(pairs)]

    def _touches_anything(self) -> bool:
        """A quick test: the contacts are cached, and nearly always only with the floor."""
        if (contacts := self.physics.contacts()) is not self._contacts:
            self._contacts = contacts
            self._touching = any(c.thing == self.robot and c.other != "floor" for c in contacts)
        return self._touching

    def _bumps(self, pairs: set[tuple[int, int]]) -> bool:
        touched = {self.physics.owners[other][0] for geom, other in pairs if geom in self._bumper}
        return not all(map(self._carried, touched - {"floor", self.robot}))

    def _lifted(self) -> bool:
        if self.physics.position(self.robot).z <= 0.01:
            return False
        return all(contact.thing != self.robot for contact in self.physics.contacts())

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
        return self.measure_past(self.physics.time)

    def measure_past(self, time: float) -> SwitchState:
        if self.spec.senses == "lifted":
            return SwitchState(time, self._lifts.around(time)[1])
        period = self.link.setup.period
        return SwitchState(time, any(0 < time - at + 1e-6 <= period for at in self._touches))
