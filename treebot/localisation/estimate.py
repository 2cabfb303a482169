"""What a localiser or a mapper says of the robot's pose."""

from dataclasses import dataclass
from typing import Literal

from treebot.geometry import Floats, Pose

State = Literal["tracking", "unsure", "lost"]


@dataclass(frozen=True, eq=False)
class Estimate:
    pose: Pose
    """The likeliest pose in the map's frame. Rely on it only while `state` is "tracking"."""
    position_sigma: float
    """Standard deviation in metres, in the direction where it is largest. Always finite."""
    yaw_sigma: float
    covariance: Floats
    """3×3, of x, y and yaw, when the last scan was used. The sigmas add the motion since."""
    state: State
    reason: str
    """Why it is in that state, in words."""
