"""Reading the colour of what is in view."""

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.camera import Camera
from treebot.geometry import Point
from treebot.vision.hues import largest_patch, too_dark


class ReadColour(Leaf):
    """Names the largest vivid thing in view. SUCCESS when frames agree; FAILURE if there is none.

    The names are red, orange, yellow, green, cyan, blue and purple. It is RUNNING for as long as
    the picture is black, and for up to `glare_timeout` while glare leaves the colour in doubt.
    """

    camera: Camera = device()
    least: float = port_in("the share of the image to cover", unit="%", default=0.002, gt=0, le=1)
    frames: int = port_in("how many in a row must agree", default=3, ge=1)
    glare_timeout: float = port_in(
        "how long to wait for glare to pass", unit="s", default=20.0, ge=0
    )
    colour: str = port_out("its name")
    pixel: Point = port_out("its centre, from the top left")

    def initialise(self) -> None:
        self._seen: float | None = None
        self._names: list[str | None] = []

    def update(self) -> Status:
        frame = self.camera.read()
        if frame.time == self._seen:
            return Status.RUNNING
        self._seen = frame.time
        if too_dark(frame.image):
            return self.running("the picture is too dark")
        swatch = largest_patch(frame.image, self.least)
        if swatch:
            self.show("found", [swatch.centre])
            if swatch.doubtful and self.elapsed < self.glare_timeout:
                return self.running("waiting for the glare to pass")
        name = swatch.colour if swatch else None
        self._names = [*self._names, name][-self.frames :]
        if self._names.count(name) < self.frames:
            return self.running("looking")
        if swatch is None:
            return self.fail("nothing in view has a colour")
        self.colour, self.pixel = swatch.colour, Point(*swatch.centre)
        return self.succeed(swatch.colour)
