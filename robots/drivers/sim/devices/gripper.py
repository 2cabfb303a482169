"""Two geared fingers, which hold things by friction alone."""

from treebot.devices.gripper import GripperSpec, GripperState
from treebot.geometry import clamp

from ..component import SimDriver
from ..linkage import add_limb, add_servo, carrier
from ..scene import Scene, add

FIRM = (0.99, 0.99, 0.001)
"""A contact that barely gives, so that what is held does not creep out."""


class SimGripper(SimDriver[GripperState, float]):
    spec: GripperSpec

    def build(self, scene: Scene) -> None:
        spec, parent = self.spec, carrier(scene, self.link, self.spec.on)
        (x, y, z), (_, thickness, length) = spec.at, spec.finger
        self._fingers = [f"{self.robot}/{self.link.name} {side}" for side in ("left", "right")]
        for name, side in zip(self._fingers, (1, -1), strict=True):
            at = (x, y + side * (spec.opening + thickness) / 2, z + length / 2)
            finger = add_limb(scene, parent, self.robot, name, at)
            add_servo(scene, finger, spec.force, spec.speed / 2, type="slide", axis=(0, -side, 0))
            pad = {"friction": spec.friction, "priority": 1, "solimp": FIRM, "mass": 0.03}
            scene.solid(finger, self.robot, "box", spec.finger, (0.2,) * 3, part="finger", **pad)
        gears = add(scene.root, "equality")
        add(gears, "joint", joint1=self._fingers[0], joint2=self._fingers[1])

    def attach(self) -> None:
        data = self.physics.data
        self._controls = [data.actuator(name).ctrl for name in self._fingers]
        self._positions = [data.joint(name).qpos for name in self._fingers]
        self._wanted = self._ramp = self.spec.opening

    def write(self, command: float) -> None:
        self._wanted = command

    def before_step(self, duration: float) -> None:
        if self._wanted != self._ramp:
            self._ramp += clamp(self._wanted - self._ramp, self.spec.speed * duration)
            for control in self._controls:
                control[0] = (self.spec.opening - self._ramp) / 2

    def measure(self) -> GripperState:
        closed = sum(float(position[0]) for position in self._positions)
        return GripperState(self.physics.time, max(0.0, self.spec.opening - closed))
