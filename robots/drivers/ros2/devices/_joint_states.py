"""One named joint's state and command, which joints and grippers share."""

import math
from typing import Any, Generic

from pydantic import Field

from treebot.devices import C, R

from ..settings import Topic
from ..sides import BridgedDevice, RosDriver, SensorSettings
from ..topics import Publisher, Subscriber

STATES = ("sensor_msgs/JointState",)
COMMANDS = (*STATES, "std_msgs/Float64", "std_msgs/Float64MultiArray")


class JointSettings(SensorSettings):
    joint: str | None = Field(default=None, description="its name in messages; else the device's")
    state: Topic = Topic()
    command: Topic = Topic()


def _entry(message: Any, joint: str, field: str) -> float | None:
    names, values = list(message.name), getattr(message, field)
    if joint in names and names.index(joint) < len(values):
        value = float(values[names.index(joint)])
        return value if math.isfinite(value) else None
    return None


class Articulated(RosDriver[R, C], Generic[R, C]):
    Settings = JointSettings
    measured: tuple[float, float] | None = None
    """When its position last arrived, and what that was."""

    def wire(self) -> None:
        given = self.settings
        self._joint = given.joint or self.link.name
        self._state = self.end(Subscriber, given.state, "joint_states", STATES, depth=50)
        self.command = self.end(Publisher, given.command, f"{self.name}/command", COMMANDS)

    def take(self, now: float) -> bool:
        """Several nodes may share the topic, each with joints of its own."""
        found = [_entry(message, self._joint, "position") for message in self._state.drain(now)]
        positions = [position for position in found if position is not None]
        if positions:
            self.measured = now, positions[-1]
        return bool(positions)

    def ready(self) -> bool:
        return super().ready() and (self.measured is not None or not self._state.needed)

    def unready(self) -> list[str]:
        if self.measured is None and self._state.needed and self._state.ready():
            cause = f"{self._state.topic} has no position for '{self._joint}'"
            return [f"{cause}. Set `joint`; it has: {', '.join(self._state.message.name)}."]
        return super().unready()

    def send(self, position: float, speed: float) -> None:
        message = self.command.cls()  # a new one, since the watchdog's thread sends too
        if hasattr(message, "name"):
            message.name, message.position, message.velocity = [self._joint], [position], [speed]
        else:
            message.data = [position] if hasattr(message, "layout") else position
        self.command.send(message)


class BridgedArticulated(BridgedDevice[R, C], Generic[R, C]):
    Settings = JointSettings

    def wire(self) -> None:
        given = self.settings
        self._joint = given.joint or self.link.name
        self._state = self.end(Publisher, given.state, "joint_states", STATES)
        self._command = self.end(
            Subscriber, given.command, f"{self.name}/command", COMMANDS, depth=50
        )

    def report(self, time: float, position: float) -> None:
        message = self.stamped(self._state, time, "")
        message.name, message.position = [self._joint], [float(position)]
        self._state.send()

    def orders(self, now: float) -> list[tuple[float, float]]:
        """Each position that has been asked for, and its speed, which is at most the profile's."""
        orders = []
        for message in self._command.drain(now):
            speed = None
            if hasattr(message, "name"):
                position = _entry(message, self._joint, "position")
                speed = _entry(message, self._joint, "velocity")
            else:
                data = message.data if hasattr(message, "layout") else [message.data]
                position = next(filter(math.isfinite, data[:1]), None)
            if position is not None:
                orders.append((position, min(abs(speed or math.inf), self.spec.speed)))
        return orders
