"""A robot's own dock and undock actions, such as a Create 3's, and its flag for being docked."""

from treebot.devices.dock import DockGoal, DockState
from treebot.files.model import Model

from ..calls import GoalCall
from ..settings import Name
from ..topics import Subscriber
from ._actions import ActionDriver
from ._fields import Flag, FlagTopic


class ActionSettings(Model):
    action: Name
    type: str


class DockSettings(Model):
    dock: ActionSettings = ActionSettings(action="dock", type="irobot_create_msgs/Dock")
    undock: ActionSettings = ActionSettings(action="undock", type="irobot_create_msgs/Undock")
    docked: FlagTopic = FlagTopic(
        topic="dock_status", type="irobot_create_msgs/DockStatus", field="is_docked"
    )


class RosDock(ActionDriver[DockState, DockGoal]):
    Settings = DockSettings

    def wire(self) -> None:
        self._flag = Flag(self, Subscriber, self.settings.docked, "docked")
        self._dock, self._undock = self.actions = [
            self.action(given.action, given.type, given, "type")
            for given in (self.settings.dock, self.settings.undock)
        ]

    def call_for(self, goal: DockGoal, after: GoalCall | None) -> GoalCall:
        name, cls = self._dock if goal.docked else self._undock
        return GoalCall(name, cls, cls.Goal(), after)

    def take(self, now: float) -> bool:
        super().take(now)
        return True

    def read(self) -> DockState | None:
        self.resume()
        return super().read()

    def decode(self) -> DockState | None:
        time, docked = self._flag.heard(self.link.now()), bool(self._flag.get())
        if time is None:
            return None
        if self.goal is None or self.call is None:
            return DockState(time, docked)
        number, reply = self.goal.number, self.call.reply
        if reply.state == "failed":
            return DockState(time, docked, number, "failed", reply.detail)
        return DockState(time, docked, number, "active" if reply.state == "waiting" else "done")
