"""Coloured marks: where they are in the picture, or on the floor."""

import math
from contextlib import suppress
from functools import cached_property

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices import NoReading
from treebot.devices.base import Base
from treebot.devices.camera import Camera
from treebot.files._colours import Colour
from treebot.geometry import Image, Point, Pose
from treebot.motion.dynamics import dynamics_of
from treebot.tree._values import Seen
from treebot.tree.expressions._sources import keys_read
from treebot.vision.marks import Blob, find_blobs

HOLD = 0.5
"""Seconds for which the last answer stands while the camera gives no new frame."""


class _Looking(Leaf):
    """Answers from the newest look while that is fresh, and otherwise waits for the next frame."""

    camera: Camera = device()
    colour: Colour = port_in("a name, or red, green and blue from 0 to 1")
    every: float = port_in("the least time between looks", unit="s", default=0.0, ge=0)

    _asked = -math.inf
    _taken = -math.inf
    """The stamp of the frame that the answer is from. Only a later frame is looked at."""
    _due = -math.inf
    _seen = False

    @cached_property
    def _question(self) -> tuple[list[str], Seen]:
        """The inputs that can change, and their values when it was last asked."""
        wired = (self.ports()[name] for name, s in self.spec.sources.items() if keys_read(s))
        return [port.attribute for port in wired if not port.writes], Seen()

    def look(self, image: Image) -> Blob | None:
        """Find the mark, and write the outputs."""
        raise NotImplementedError

    def pose_at_look(self, base: Base) -> Pose:
        """Where the robot was when the frame was taken, in the odometry frame."""
        odometry = base.read()
        return odometry.pose.moved(*dynamics_of(self, base).between(odometry.time, self._taken))

    def update(self) -> Status:
        now, every, (inputs, asked) = self.now, self.every, self._question
        other = asked.changed([getattr(self, name) for name in inputs])
        if other or now - self._asked > every + 1.5 * self.period:
            # A new question: the robot may have moved since an earlier frame was taken.
            self._taken, self._due = now - 1.5 * self.period, -math.inf
        self._asked = now
        if now >= self._due - 1e-9:
            with suppress(NoReading):
                frame = self.camera.read()
                if frame.time > self._taken:
                    self._taken = frame.time
                    blob = self.look(frame.image)
                    self._seen, self._due = blob is not None, now + every
                    if blob is not None:
                        self.show("found", blob.outline())
        if now > self._due + HOLD:
            return self.running(f"waiting for {self.camera.name}")
        if self._seen:
            return self.succeed("in view")
        return self.fail("not in view")


class FindMark(_Looking):
    """SUCCESS while a patch of `colour` is in the picture; otherwise FAILURE.

    A black, grey or white patch must differ in brightness from most of the picture. RUNNING until
    there is a frame from about when it was first asked.

    Its last look is forgotten when an input changes, or it goes unasked for longer than `every`.
    """

    rows: tuple[float, float] = port_in("where to look, from top 0 to bottom 1", default=(0.0, 1.0))
    adaptive: bool = port_in("adapt to the light, or use fixed thresholds", default=True)
    saturation: float | None = port_in(
        "the least share of the colour's own; if absent 0.4, but 0.6 for wood's hues or if fixed",
        default=None,
        gt=0,
    )
    pixel: Point = port_out("the centre of the largest patch")

    def look(self, image: Image) -> Blob | None:
        blobs = find_blobs(
            image, self.colour, adaptive=self.adaptive, rows=self.rows, saturation=self.saturation
        )
        if blobs:
            self.pixel = blobs[0].centre
        return blobs[0] if blobs else None
