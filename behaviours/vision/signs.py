"""Reading QR signs."""

import math
from functools import cached_property

from treebot import Status, port_in, port_out
from treebot.devices.camera import CameraSpec
from treebot.geometry import Point, Pose
from treebot.vision._solids import nearest_view
from treebot.vision.qr import normalise, read_faint_codes

from ._views import view_from
from .sign_search import _BOARD, _SignSearch, patches_in

SAME_PLACE = 1.0
"""Metres within which two sightings of one text are of one sign."""
_READABLE = 110
"""Pixels across a code at which it is read through a poor lens, and from 30° to one side."""
_MOST_TURNED = math.radians(60)
"""From a place, for a sign that is meant to be read there."""
_GLIMPSES = 3
"""Looks in a row at something that has not been read, before it is worth going up to."""
_ROOM = 0.25
"""Metres between a sign and the circle in which the robot turns."""


def _reading_distance(camera: CameraSpec, size: float) -> float:
    """From the lens: near enough to read a code, but not so near that the picture cuts it."""
    margin = (_BOARD - 1) / 2 * size
    nearest = nearest_view(camera, _BOARD * size, margin / 2, size + 1.5 * margin)
    nearest = nearest if math.isfinite(nearest) else 0.0  # the sign may hang at another height
    return max(1.1 * nearest, size * camera.focal_length / _READABLE)


class ReadSign(_SignSearch):
    """Looks for a QR sign. SUCCESS on reading one; FAILURE after `timeout`, if that is given.

    A sign is placed by its apparent size, and farther off if a lidar finds nothing so near.
    The same text in the same place within `repeat` is the same sign, and is not read twice.

    Each ReadSign keeps the signs that it has read, and forgets one `repeat` after it last saw it.
    With no pose, places are in the robot's own frame.

    Evidence: the code's error correction passes, its text is one of `only`, and it is placed
    `within` reach and `facing` the right way.
    """

    only: list[str] | None = port_in("the texts to accept; any if absent", default=None)
    facing: Point | None = port_in("signs turned away from here do not count", default=None)
    repeat: float = port_in("how long a sign stays read", unit="s", default=15.0, ge=0)
    timeout: float | None = port_in("how long to look", unit="s", default=None, gt=0)
    text: str = port_out("in capitals, without spaces")
    refused: str = port_out("the last text seen that `only` lacks, or nothing", always=True)

    @cached_property
    def _read(self) -> dict[str, tuple[Point, float]]:
        """Where and when each text was last seen, over all entries."""
        return {}

    def initialise(self) -> None:
        super().initialise()
        self.refused = self._refused = ""

    def update(self) -> Status:
        if self.timeout is not None and self.elapsed > self.timeout:
            return self.fail(
                f"only '{self._refused}' in view" if self._refused else "no sign in view"
            )
        if frame := self.look():
            codes = read_faint_codes(frame.image, patches_in(frame))
            for code in sorted(codes, key=lambda code: -code.height):
                place = self.place(code, frame)
                sign = Pose(*place, self._normal(code, frame))
                averted = self.facing and abs(sign.bearing_to(self.facing)) > _MOST_TURNED
                if self.counts(place) and not averted and self._accepts(code.text, place):
                    self.text = text = normalise(code.text)
                    self.show("found", code.corners.tolist())
                    return self.succeed(f"read {text}")
        return self.running(f"looking; refused '{self._refused}'" if self._refused else "looking")

    def _accepts(self, written: str, place: Point) -> bool:
        text = normalise(written)
        if self.only is not None and text not in map(normalise, self.only):
            self.refused = self._refused = "".join(filter(str.isprintable, written))[:80]
            return False
        before, when = self._read.get(text, (place, -math.inf))
        self._read[text] = place, self.now
        return self.now - when > self.repeat or math.dist(before, place) > SAME_PLACE


class NoticeSign(_SignSearch):
    """Looks for what may be a sign that cannot be read from here. SUCCESS on seeing one.

    Evidence: three pictures in a row have a square of fine black and white in the same place. That
    makes it worth a look; only ReadSign can say that it is a sign.
    """

    returns = frozenset({Status.RUNNING, Status.SUCCESS})
    ignore: list[Point] = port_in("places that have been looked at already", default=[])
    sign: Point = port_out("where it stands")
    viewpoint: Pose = port_out("from where to read it")

    def initialise(self) -> None:
        super().initialise()
        self._glimpse: tuple[float, Point, int] | None = None

    def update(self) -> Status:
        frame = self.look()
        if frame is None or (self._glimpse and frame.time <= self._glimpse[0]):
            return self.running("looking")
        before, self._glimpse = self._glimpse, None
        camera = self.camera.spec
        room = self.profile.body.reach + _ROOM - camera.at.x
        distance = max(room, _reading_distance(camera, self.size))
        for patch in patches_in(frame):
            place = self.place(patch, frame)
            new = all(math.dist(place, other) > 0.3 for other in self.ignore)
            if new and self.counts(place):
                self.show("found", patch.corners.tolist())
                again = before[2] if before and math.dist(before[1], place) < 0.15 else 0
                self._glimpse = frame.time, place, again + 1
                if again + 1 >= _GLIMPSES:
                    direction = self._here.yaw + self._here.bearing_to(place)
                    self.sign, self.viewpoint = place, view_from(camera, place, direction, distance)
                    return self.succeed(f"{self._here.distance_to(place):.1f} m away")
                break
        return self.running("looking")
