"""A robot's own dock and undock actions, such as a Create 3's, and its flag for being docked."""

from treebot.devices.dock import DockGoal, DockState
from treebot.files.model import Model

from ..calls import Caller, GoalCall
from ..messages import interface
from ..session import Session
from ..settings import Name, resolve
from ..sides import RosDriver
from ..topics import Subscriber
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


class RosDock(RosDriver[DockState, DockGoal | None]):
    """A goal that a pause or the watchdog cancelled is sent again when the ticks resume."""

    Settings = DockSettings
    _caller: Caller | None = None
    _goal: DockGoal | None = None
    _call: GoalCall | None = None

    def wire(self) -> None:
        self._flag = Flag(self, Subscriber, self.settings.docked, "docked")
        self._actions = {}
        for docked, given in ((True, self.settings.dock), (False, self.settings.undock)):
            try:
                cls = interface(given.type, "action")
            except ValueError as error:
                raise self.refusal(error, given, "type") from None
            self._actions[docked] = resolve(self.namespace, given.action), cls

    def join(self, session: Session) -> None:
        super().join(session)
        self._caller = caller = Caller()
        self._clients = {
            name: caller.action_client(name, cls) for name, cls in self._actions.values()
        }

    def ready(self) -> bool:
        return not self._unserved() and super().ready()

    def unready(self) -> list[str]:
        remedy = "Check the robot, the namespace and ROS_DOMAIN_ID."
        return [f"{name} has no server. {remedy}" for name in self._unserved()] + super().unready()

    def _unserved(self) -> list[str]:
        return [name for name, client in self._clients.items() if not client.server_is_ready()]

    def take(self, now: float) -> bool:
        super().take(now)
        return True

    def read(self) -> DockState | None:
        if self._goal and self._call and self._call.abandoned:
            self.write(self._goal)
        return super().read()

    def decode(self) -> DockState | None:
        time, docked = self._flag.heard(self.link.now()), bool(self._flag.get())
        if time is None:
            return None
        if self._goal is None or self._call is None:
            return DockState(time, docked)
        number, reply = self._goal.number, self._call.reply
        if reply.state == "failed":
            return DockState(time, docked, number, "failed", reply.detail)
        return DockState(time, docked, number, "active" if reply.state == "waiting" else "done")

    def write(self, command: DockGoal | None) -> None:
        self.stop()
        self._goal = command
        if command is not None and self._caller is not None:
            action, cls = self._actions[command.docked]
            self._call = GoalCall(action, cls, cls.Goal(), after=self._call)
            self._caller.start(self._call)

    def stop(self) -> None:
        if call := self._call:
            call.abandon()

    def close(self) -> None:
        if self._caller is not None:
            self._caller.close()
