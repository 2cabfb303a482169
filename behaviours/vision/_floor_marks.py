"""Marks and tape that lie on the floor."""

import math
from collections import deque
from statistics import median

from treebot import InputError, device, port_in, port_out
from treebot.devices.base import Base
from treebot.geometry import Image, Point, Pose
from treebot.units import Metres
from treebot.vision._floor_shapes import FloorPicture, tilted
from treebot.vision.floor import flat_mark, patch_of
from treebot.vision.marks import Blob

from ..motion._reckoning import pose_at
from .marks import _Looking

_TILTS = 5
"""Looks at a whole mark, of which the median gives the camera's tilt."""
_TRUSTED = 20.0
"""Seconds for which odometry places a mark better than a part of it in the picture does."""
_LEAST_PAINT = 0.4
"""The share of `shortest` that must be painted, where tape is dashed or worn."""


class _Tilts(dict[str, deque[float]]):
    """How far each of a robot's cameras has lately seemed to be from its profile's pitch."""


class _OnTheFloor(_Looking):
    base: Base = device(commands=False)

    def setup(self, **kwargs: object) -> None:
        camera = self.camera.spec
        if camera.on is None and camera.nearest_floor >= camera.furthest_floor:
            cause = f"{self.camera.name} sees no floor near enough to make out what lies on it"
            raise InputError.at(None, cause, "Tilt it down, by its `pitch` in the profile.")

    @property
    def _tilts(self) -> deque[float]:
        return self._robot._shared(_Tilts).setdefault(self.camera.name, deque(maxlen=_TILTS))

    @property
    def _tilt(self) -> float:
        return median(self._tilts or [0.0])

    def pose_at_look(self, base: Base) -> Pose:
        return pose_at(self, base, self._taken)


class SeeFloorMark(_OnTheFloor):
    """SUCCESS while a flat rectangle of `colour` and `size` is in view; otherwise FAILURE.

    The mark's size shows how far the camera is from its stated pitch, so give it exactly.

    Its last look is forgotten when an input changes, or it goes unasked for longer than `every`.

    Evidence: a patch that has both sides of the mark when it is laid on the floor, with the camera
    within 6° of its pitch. One that the picture cuts off counts if it is where the whole was seen,
    or has most of that size.
    """

    size: tuple[Metres, Metres] = port_in("its sides")
    position: Point = port_out("its centre, in the odometry frame")

    _whole: tuple[float, Point] | None = None
    """When and where it last saw all of a mark."""

    def look(self, image: Image) -> Blob | None:
        picture = FloorPicture(image, self.colour, self.camera.spec)
        for blob in picture.blobs:
            if not picture.runs_out_of_the_top(blob) and (place := self._place(picture, blob)):
                self.position = place
                return blob
        return None

    def _place(self, picture: FloorPicture, blob: Blob) -> Point | None:
        pose, whole = self.pose_at_look(self.base), picture.holds_all_of(blob)
        tilt = picture.tilt_to_fit(blob, self.size) if whole else None
        if tilt is not None:
            self._tilts.append(tilt)
        camera = tilted(self.camera.spec, self._tilt)
        centre = pose.to_world(patch_of(blob, camera).centre.point)
        if tilt is not None:
            self._whole = self.now, centre
            return centre
        when, known = self._whole or (-math.inf, centre)
        if self.now - when < _TRUSTED and math.dist(known, centre) < max(self.size) / 2:
            return known
        return centre if not whole and flat_mark(blob, camera, self.size) else None


class SeeTape(_OnTheFloor):
    """SUCCESS while a straight tape of `colour` that runs through a point is in view.

    The tape may be crossed, worn or dashed.

    Its last look is forgotten when an input changes, or it goes unasked for longer than `every`.

    Evidence: paint of the tape's width along a line of the floor, with none beside it.
    """

    width: float = port_in("of the tape", unit="m", default=0.05, gt=0)
    through: Point = port_in("a point on its line, in the odometry frame")
    tolerance: float = port_in("by how much it may miss that", unit="m", default=0.3, gt=0)
    shortest: float = port_in("how much of it must show", unit="m", default=0.25, gt=0)
    starts_within: float = port_in("of the robot", unit="m", default=math.inf, gt=0)
    angle: float = port_in(
        "the most between it and the robot's heading", unit="rad", default=math.pi / 2, gt=0
    )
    line: Pose = port_out("a point on it and its direction, in the odometry frame")

    def look(self, image: Image) -> Blob | None:
        picture = FloorPicture(image, self.colour, self.camera.spec)
        for centre, length, painted in picture.strips(self._tilt, self.width, self.angle):
            line = self.pose_at_look(self.base).compose(centre)
            if (
                min(length, painted / _LEAST_PAINT) >= self.shortest
                and math.hypot(*centre.point) - length / 2 < self.starts_within
                and abs(line.to_local(self.through).y) < self.tolerance
            ):
                self.line = line
                return picture.blobs[0]
        return None
