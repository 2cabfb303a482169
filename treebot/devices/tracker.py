"""An outside system that reports where marked objects are."""

from dataclasses import dataclass
from typing import NamedTuple

from treebot.devices import Device, Reading
from treebot.geometry import Pose


class Tracked(NamedTuple):
    """An object's pose in the world's frame, and its length and width in metres."""

    pose: Pose
    size: tuple[float, float]


@dataclass(frozen=True)
class TrackedObjects(Reading):
    objects: dict[str, Tracked]


class Tracker(Device[TrackedObjects, None]):
    kind = "tracker"
