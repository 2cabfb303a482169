"""Reading QR signs."""

import math
from functools import cached_property

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.camera import Camera, Frame
from treebot.devices.pose import PoseSensor
from treebot.devices.ranges import Ranges
from treebot.estimation.pose_history import PoseHistory
from treebot.geometry import Point, Pose
from treebot.vision.qr import Code, normalise, read_codes

LOOK_EVERY = 0.2
SAME_PLACE = 1.0


class ReadSign(Leaf):
    """Looks for a QR sign. SUCCESS on reading one; FAILURE after `timeout`, if that is given.

    A sign is placed by its apparent size, and farther off if a lidar finds nothing so near.
    The same text in the same place within `repeat` is the same sign, and is not read twice.
    """

    camera: Camera = device()
    pose: PoseSensor = device()
    ranges: Ranges | None = device(prefer="lidar")
    only: list[str] | None = port_in("the texts to accept; any if absent", default=None)
    size: float = port_in("the side of a sign's code", unit="m", default=0.4, gt=0)
    near: Point | None = port_in("what `within` is measured from; or the robot", default=None)
    within: float | None = port_in("signs farther off do not count", unit="m", default=None, gt=0)
    repeat: float = port_in("how long a sign stays read", unit="s", default=15.0, ge=0)
    timeout: float | None = port_in("how long to look", unit="s", default=None, gt=0)
    text: str = port_out("in capitals, without spaces")
    refused: str = port_out("the last text seen that `only` lacks, or nothing", always=True)

    @cached_property
    def _read(self) -> dict[str, tuple[Point, float]]:
        """Where and when each text was last seen, over all entries."""
        return {}

    def initialise(self) -> None:
        self._due, self._history = 0.0, PoseHistory()
        self.refused = self._refused = ""

    def update(self) -> Status:
        if self.timeout is not None and self.elapsed > self.timeout:
            return self.fail(
                f"only '{self._refused}' in view" if self._refused else "no sign in view"
            )
        pose = self.pose.read().pose
        self._history.add(self.now, pose)
        if self.elapsed >= self._due - 1e-9:
            frame = self.camera.read()
            self._due = self.elapsed + LOOK_EVERY
            for code in sorted(read_codes(frame.image), key=lambda code: -code.height):
                if self._accepts(code.text, self._place(code, frame), pose):
                    self.text = text = normalise(code.text)
                    self.show("found", code.corners.tolist())
                    return self.succeed(f"read {text}")
        return self.running(f"looking; refused '{self._refused}'" if self._refused else "looking")

    def _accepts(self, written: str, place: Point, pose: Pose) -> bool:
        text = normalise(written)
        if self.within is not None and math.dist(place, self.near or pose.point) > self.within:
            return False
        if self.only is not None and text not in map(normalise, self.only):
            self.refused = self._refused = "".join(filter(str.isprintable, written))[:80]
            return False
        before, when = self._read.get(text, (place, -math.inf))
        self._read[text] = place, self.now
        return self.now - when > self.repeat or math.dist(before, place) > SAME_PLACE

    def _place(self, code: Code, frame: Frame) -> Point:
        """Where a code stands on the map."""
        spec, width = self.camera.spec, frame.image.shape[1]
        lens = self._history.at(frame.time).compose(Pose(spec.at.x, spec.at.y, spec.yaw))
        focal_length = spec.focal_length * width / spec.width
        slopes = (width / 2 - code.corners[:, 0]) / focal_length
        depth = self.size * focal_length / code.height
        if self.ranges is not None and self.ranges.spec.technology == "lidar":
            scan = self.ranges.read()
            x, y = lens.relative(self._history.at(scan.time)).all_to_world(scan.points()).T
            behind = x[(x > 0) & (y >= slopes.min() * x) & (y <= slopes.max() * x)]
            depth = max(depth, float(behind.min(initial=self.ranges.spec.max_range)))
        return lens.to_world((depth, depth * float(slopes.mean())))
