"""A joint: JointState in, and a position out."""

from treebot.devices.joint import JointState, Setpoint
from treebot.geometry import clamp

from ._joint_states import Articulated, BridgedArticulated


class RosJoint(Articulated[JointState, Setpoint]):
    """A bare number carries no speed, so such a command is ramped here, a little each tick."""

    _sent: float | None = None

    def decode(self) -> JointState | None:
        return self.measured and JointState(*self.measured)

    def write(self, command: Setpoint) -> None:
        position, speed = command
        if self.command.cls.__name__ != "JointState" and self.measured:
            here = self.measured[1]
            # Carry on from the last command, unless this one turns back, as a halt does.
            last = here if self._sent is None else self._sent
            start = last if (position - last) * (position - here) > 0 else here
            if position != self._sent:
                position = start + clamp(position - start, speed * self.link.setup.period)
        self._sent = position
        self.send(position, speed)

    def stop(self) -> None:
        sent, measured = self._sent, self.measured
        if sent is not None and measured and abs(sent - measured[1]) > self.spec.tolerance:
            self._sent = measured[1]
            self.send(measured[1], self.spec.speed)


class BridgedJoint(BridgedArticulated[JointState, Setpoint]):
    def publish(self, reading: JointState) -> None:
        self.report(reading.time, reading.position)

    def obey(self, now: float) -> None:
        least, greatest = self.spec.range
        for position, speed in self.orders(now):
            self.device.write(Setpoint(min(max(position, least), greatest), speed))
