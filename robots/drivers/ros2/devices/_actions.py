"""What the drivers that send goals to the robot's own action servers share."""

from typing import Any, Generic

from treebot.devices import C, R
from treebot.files.model import Model

from ..calls import Caller, GoalCall
from ..messages import interface
from ..session import Session
from ..settings import resolve
from ..sides import RosDriver


class ActionDriver(RosDriver[R, C | None], Generic[R, C]):
    """A goal that a pause or the watchdog cancelled is sent again when the ticks resume."""

    remedy = "Check the robot, the namespace and ROS_DOMAIN_ID."
    """For an action that has no server."""
    actions: list[tuple[str, Any]]
    """The full name and the class of each, which `wire` finds with `action`."""
    goal: C | None = None
    call: GoalCall | None = None
    _caller: Caller | None = None

    def action(self, name: str, type_name: str, given: Model, key: str) -> tuple[str, Any]:
        """A type that is not installed is blamed on `key` in `given`."""
        try:
            return resolve(self.namespace, name), interface(type_name, "action")
        except ValueError as error:
            raise self.refusal(error, given, key) from None

    def call_for(self, goal: C, after: GoalCall | None) -> GoalCall:
        raise NotImplementedError

    def join(self, session: Session) -> None:
        super().join(session)
        self._caller = caller = Caller()
        self._clients = {name: caller.action_client(name, cls) for name, cls in self.actions}

    def _unserved(self) -> list[str]:
        return [name for name, client in self._clients.items() if not client.server_is_ready()]

    def ready(self) -> bool:
        return not self._unserved() and super().ready()

    def unready(self) -> list[str]:
        causes = [f"{name} has no server. {self.remedy}" for name in self._unserved()]
        return causes + super().unready()

    def resume(self) -> None:
        """Send the goal again, if `stop` gave it up before it had a result."""
        if self.goal and self.call and self.call.abandoned and self.call.reply.state == "waiting":
            self.write(self.goal)

    def write(self, command: C | None) -> None:
        self.stop()
        self.goal = command
        if command is not None and self._caller is not None:
            self.call = self.call_for(command, self.call)
            self._caller.start(self.call)

    def stop(self) -> None:
        if call := self.call:
            call.abandon()

    def close(self) -> None:
        if self._caller is not None:
            self._caller.close()
