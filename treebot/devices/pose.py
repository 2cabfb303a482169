"""An absolute position and heading, from GPS and compass, motion capture or a localiser."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from treebot.devices import Device, DeviceSpec, Reading
from treebot.geometry import Pose


@dataclass(frozen=True)
class Fix(Reading):
    """The robot's pose in the world's frame."""

    pose: Pose
    position_sigma: float = 0.0
    """Its standard deviation in metres, where the source gives one."""
    yaw_sigma: float = 0.0
    state: Literal["tracking", "unsure", "lost"] = "tracking"
    """Rely on the pose only while it is tracking."""
    reason: str = ""
    """Why it is not."""


class PoseSpec(DeviceSpec):
    source: Literal["sensor", "localiser", "odometry"] = Field(
        default="sensor",
        description="the back end's own, treebot's localiser on the known map, or dead reckoning",
    )
    ranges: str | None = Field(
        default=None, description="the localiser's sensor; the one with the most beams if absent"
    )
    start: Literal["told", "unknown"] = Field(
        default="told", description="whether the localiser begins from the start that it is given"
    )


class PoseSensor(Device[Fix, Pose | None]):
    kind = "pose"
    Spec = PoseSpec
    spec: PoseSpec

    def reset(self, pose: Pose) -> None:
        """Tell a localiser where the robot was put down. An absolute sensor ignores this.

        Of several poses in one tick the last is the likeliest, and the only one that AMCL takes.
        """
        self.request(pose)
