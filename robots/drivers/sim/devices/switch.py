"""A bumper, or a sensor that the wheels have left the floor."""

from treebot.devices.switch import SwitchSpec, SwitchState

from ..component import SimDriver


class SimSwitch(SimDriver[SwitchState, None]):
    spec: SwitchSpec

    def measure(self) -> SwitchState:
        touched = {
            contact.other for contact in self.physics.contacts() if contact.thing == self.robot
        }
        lifted = not touched and self.physics.position(self.robot).z > 0.01
        states = {"bump": bool(touched - {"floor"}), "lifted": lifted, "other": False}
        return SwitchState(self.physics.time, states[self.spec.senses])
