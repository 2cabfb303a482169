"""An absolute position and heading, from GPS and compass, motion capture or a localiser."""

from dataclasses import dataclass

from treebot.devices import Device, Reading
from treebot.geometry import Pose


@dataclass(frozen=True)
class Fix(Reading):
    """The robot's pose in the world's frame."""

    pose: Pose


class PoseSensor(Device[Fix, Pose]):
    kind = "pose"

    def reset(self, pose: Pose) -> None:
        """Tell a localiser where the robot was put down. An absolute sensor ignores this."""
        self.request(pose)
