"""A hinge or a slide, driven by a position servo of limited force."""

from treebot.devices.joint import JointSpec, JointState, Setpoint

from ..component import SimDriver
from ..linkage import Servo, add_limb, add_servo, carrier
from ..scene import Scene


class SimJoint(SimDriver[JointState, Setpoint]):
    spec: JointSpec

    def build(self, scene: Scene) -> None:
        spec, self._name = self.spec, f"{self.robot}/{self.link.name}"
        body = add_limb(scene, carrier(scene, self.link, spec.on), self.robot, self._name, spec.at)
        scene.frames[self._name] = body
        kind = "hinge" if spec.type == "revolute" else "slide"
        add_servo(scene, body, spec.effort, spec.speed, spec.range, type=kind, axis=spec.axis)
        for part in spec.parts:
            scene.part(body, self.robot, part)

    def attach(self) -> None:
        self._servo = Servo(self.physics, self._name)
        self.stop()

    def write(self, command: Setpoint) -> None:
        self._wanted = command

    def stop(self) -> None:
        self._wanted = Setpoint(self._servo.setpoint, self.spec.speed)

    def before_step(self, duration: float) -> None:
        self._servo.glide(*self._wanted, duration)

    def measure(self) -> JointState:
        return JointState(self.physics.time, self._servo.position)
