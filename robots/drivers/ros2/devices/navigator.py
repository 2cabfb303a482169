"""Nav2 as a navigator: each goal is a NavigateToPose goal."""

import math

from pydantic import Field

from treebot.devices.navigator import NavigationGoal, Progress
from treebot.files.model import Model
from treebot.units import Seconds

from ..calls import GoalCall
from ..frames import set_pose
from ..session import Session
from ..settings import Name
from ._actions import ActionDriver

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


class Nav2(ActionDriver[Progress, NavigationGoal]):
    Settings = Nav2Settings
    remedy = "Start Nav2, and check the namespace and ROS_DOMAIN_ID."

    def wire(self) -> None:
        self.actions = [self.action(self.settings.action, ACTION, self.settings, "action")]

    def join(self, session: Session) -> None:
        super().join(session)
        self.source = self.actions[0][0]

    def call_for(self, goal: NavigationGoal, after: GoalCall | None) -> GoalCall:
        name, cls = self.actions[0]
        message = cls.Goal(behavior_tree=self.settings.behavior_tree)
        message.pose.header.frame_id = self.settings.frame
        set_pose(message.pose, goal.goal)
        return GoalCall(name, cls, message, after, self.settings.activation)

    def read(self) -> Progress | None:
        if self.ready():
            self.resume()
            self._reading = self._progress(self.link.now())
        return self._reading

    def age(self, now: float) -> float:
        return math.inf

    def _progress(self, now: float) -> Progress:
        if self.goal is None or self.call is None:
            return Progress(now)
        number, reply = self.goal.number, self.call.reply
        data = reply.data or {}
        if reply.state == "waiting":
            remaining = data.get("distance_remaining", math.nan)
            return Progress(now, number, "active", remaining if remaining > 0 else None)
        if reply.state == "done":
            return Progress(now, number, "succeeded", 0.0)
        code = data.get("error_code", 0)  # Humble's result is empty
        cause = data.get("error_msg") or ERRORS.get(code) or (code and f"error {code}")
        return Progress(now, number, "failed", None, reply.detail + (f": {cause}" if cause else ""))
