"""Marks and tape that lie on the floor."""

import math

from treebot import device, port_in, port_out
from treebot.devices.base import Base
from treebot.geometry import Image, Point, Pose
from treebot.units import Metres
from treebot.vision.floor import flat_mark, flat_strip
from treebot.vision.marks import FAINT, Blob, find_blobs

from .marks import _Looking


class SeeFloorMark(_Looking):
    """SUCCESS while a flat rectangle of `colour` and `size` is in view; otherwise FAILURE.

    Its last look is forgotten when an input changes, or it goes unasked for longer than `every`.
    """

    base: Base = device(commands=False)
    size: tuple[Metres, Metres] = port_in("its sides")
    position: Point = port_out("its centre, in the odometry frame")

    def look(self, image: Image) -> Blob | None:
        for blob in find_blobs(image, self.colour, saturation=FAINT):
            if centre := flat_mark(blob, self.camera.spec, self.size):
                self.position = self.pose_at_look(self.base).to_world(centre)
                return blob
        return None


class SeeTape(_Looking):
    """SUCCESS while a straight tape of `colour` that runs through a point is in view.

    Its last look is forgotten when an input changes, or it goes unasked for longer than `every`.
    """

    base: Base = device(commands=False)
    width: float = port_in("of the tape", unit="m", default=0.05, gt=0)
    through: Point = port_in("a point on its line, in the odometry frame")
    tolerance: float = port_in("by how much it may miss that", unit="m", default=0.3, gt=0)
    shortest: float = port_in("how much of it must show", unit="m", default=0.25, gt=0)
    starts_within: float = port_in("of the robot", unit="m", default=math.inf, gt=0)
    line: Pose = port_out("a point on it and its direction, in the odometry frame")

    def look(self, image: Image) -> Blob | None:
        for blob in find_blobs(image, self.colour, saturation=FAINT):
            patch = flat_strip(blob, self.camera.spec, self.width, self.shortest)
            if patch and math.hypot(*patch.centre.point) - patch.length / 2 < self.starts_within:
                line = self.pose_at_look(self.base).compose(patch.centre)
                if abs(line.to_local(self.through).y) < self.tolerance:
                    self.line = line
                    return blob
        return None
