"""A hinge or a slide, driven by a position servo of limited force."""

from treebot.devices.joint import JointSpec, JointState, Setpoint
from treebot.geometry import clamp

from ..component import SimDriver
from ..linkage import add_limb, add_servo, carrier
from ..scene import Scene


class SimJoint(SimDriver[JointState, Setpoint]):
    spec: JointSpec

    def build(self, scene: Scene) -> None:
        spec, self._name = self.spec, f"{self.robot}/{self.link.name}"
        body = add_limb(scene, carrier(scene, self.link, spec.on), self.robot, self._name, spec.at)
        scene.frames[self._name] = body
        kind = "hinge" if spec.type == "revolute" else "slide"
        add_servo(scene, body, spec.effort, spec.speed, type=kind, axis=spec.axis)
        for part in spec.parts:
            scene.part(body, self.robot, part)

    def attach(self) -> None:
        self._control = self.physics.data.actuator(self._name).ctrl
        self._position = self.physics.data.joint(self._name).qpos
        self._wanted, self._ramp = Setpoint(0.0, self.spec.speed), 0.0

    def write(self, command: Setpoint) -> None:
        self._wanted = command

    def stop(self) -> None:
        self._wanted = Setpoint(self._ramp, self.spec.speed)

    def before_step(self, duration: float) -> None:
        position, speed = self._wanted
        if position != self._ramp:
            self._ramp += clamp(position - self._ramp, speed * duration)
            self._control[0] = self._ramp

    def measure(self) -> JointState:
        return JointState(self.physics.time, float(self._position[0]))
