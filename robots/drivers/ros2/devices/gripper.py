"""A gripper: a joint whose position is the gap between the fingers."""

from treebot.devices.gripper import GripperState

from ._joint_states import Articulated, BridgedArticulated


class RosGripper(Articulated[GripperState, float]):
    def decode(self) -> GripperState | None:
        return self.measured and GripperState(*self.measured)

    def write(self, command: float) -> None:
        self.send(float(command), self.spec.speed)


class BridgedGripper(BridgedArticulated[GripperState, float]):
    def publish(self, reading: GripperState) -> None:
        self.report(reading.time, reading.opening)

    def obey(self, now: float) -> None:
        for opening, _ in self.orders(now):
            self.device.write(min(max(opening, 0.0), self.spec.opening))
