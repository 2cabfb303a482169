"""Nav2 as a navigator: each goal is a NavigateToPose goal."""

import math

from pydantic import Field

from treebot.devices.navigator import NavigationGoal, Progress
from treebot.files.model import Model
from treebot.units import Seconds

from ..calls import Caller, GoalCall
from ..frames import set_pose
from ..messages import interface
from ..session import Session
from ..settings import Name, resolve
from ..sides import RosDriver

ACTION = "nav2_msgs/action/NavigateToPose"
ERRORS = {
    105: "it made no progress",
    204: "the goal is off the map",
    205: "the start is occupied",
    206: "the goal is occupied",
    208: "there is no path",
}


class Nav2Settings(Model):
    action: Name = "navigate_to_pose"
    frame: str = "map"
    behavior_tree: str = ""
    activation: Seconds = Field(
        default=30.0, ge=0, description="how long to offer a goal that Nav2 rejects, until active"
    )


class Nav2(RosDriver[Progress, NavigationGoal | None]):
    """A goal that a pause or the watchdog cancelled is sent again when the ticks resume."""

    Settings = Nav2Settings
    _caller: Caller | None = None
    _navigation_goal: NavigationGoal | None = None
    _call: GoalCall | None = None

    def wire(self) -> None:
        try:
            self._type = interface(ACTION, "action")
        except ValueError as error:
            raise self.refusal(error, self.settings, "action") from None
        self._action = resolve(self.namespace, self.settings.action)

    def join(self, session: Session) -> None:
        self.source = self._action
        self._caller = Caller()
        self._client = self._caller.action_client(self._action, self._type)

    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def unready(self) -> list[str]:
        remedy = "Start Nav2, and check the namespace and ROS_DOMAIN_ID."
        return [] if self.ready() else [f"{self._action} has no server. {remedy}"]

    def read(self) -> Progress | None:
        if self.ready():
            if self._navigation_goal and self._call and self._call.abandoned:
                self.write(self._navigation_goal)
            self._reading = self._progress(self.link.now())
        return self._reading

    def age(self, now: float) -> float:
        return math.inf

    def _progress(self, now: float) -> Progress:
        if self._navigation_goal is None or self._call is None:
            return Progress(now)
        number, reply = self._navigation_goal.number, self._call.reply
        data = reply.data or {}
        if reply.state == "waiting":
            remaining = data.get("distance_remaining", math.nan)
            return Progress(now, number, "active", remaining if remaining > 0 else None)
        if reply.state == "done":
            return Progress(now, number, "succeeded", 0.0)
        code = data.get("error_code", 0)  # Humble's result is empty
        cause = data.get("error_msg") or ERRORS.get(code) or (code and f"error {code}")
        return Progress(now, number, "failed", None, reply.detail + (f": {cause}" if cause else ""))

    def write(self, command: NavigationGoal | None) -> None:
        self.stop()
        self._navigation_goal = command
        if command is not None and self._caller is not None:
            goal = self._type.Goal(behavior_tree=self.settings.behavior_tree)
            goal.pose.header.frame_id = self.settings.frame
            set_pose(goal.pose, command.goal)
            self._call = GoalCall(
                self._action, self._type, goal, self._call, self.settings.activation
            )
            self._caller.start(self._call)

    def stop(self) -> None:
        if call := self._call:
            call.abandon()

    def close(self) -> None:
        if self._caller is not None:
            self._caller.close()
