"""Reading the colour of what is in view."""

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.camera import Camera
from treebot.geometry import Point
from treebot.vision._exposure import SETTLING, LongExposure
from treebot.vision.hues import White, largest_patch, too_dark, too_dim, white_of

PALEST_CAST = 0.55
"""A view with a channel under this share of another is of something coloured."""
_EXPOSED = 0.8  # the share of an averaged picture that must have been well lit


class WhiteBalance(Leaf):
    """Measures the camera's colour cast on a grey or white view. SUCCESS once it is well exposed.

    FAILURE if the view is plainly coloured.

    Evidence: most of the picture is well exposed and nearly grey. A pale tint is taken for the
    camera's, so point it at something known to be grey or white.
    """

    camera: Camera = device()
    white: White = port_out("the red, green and blue that it gives for white")

    def initialise(self) -> None:
        self._began = self.now

    def update(self) -> Status:
        frame = self.camera.read()
        if frame.time < self._began or (white := white_of(frame.image)) is None:
            return self.running("waiting for a well exposed picture")
        if min(white) < PALEST_CAST:
            return self.fail("the view is not grey or white")
        self.white = white
        return self.succeed()


class ReadColour(Leaf):
    """Names the largest vivid thing in view. SUCCESS when frames agree; FAILURE if there is none.

    The names are red, orange, yellow, green, cyan, blue and purple. It is RUNNING for as long as
    the picture is black, and for up to `glare_timeout` while glare leaves the colour in doubt.
    Given `white`, it names faded paint too, and waits as long for light enough to see that.

    Evidence: `frames` pictures in a row give the same name, and glare has not put it in doubt.

    Evidence: the hue of that patch in `frames` frames in a row. With `average`, each is the mean of
    the frames so far, less their glare and shade, which can make faded yellow look orange or grey.
    """

    camera: Camera = device()
    least: float = port_in("the share of the image to cover", unit="%", default=0.002, gt=0, le=1)
    frames: int = port_in("how many in a row must agree", default=3, ge=1)
    glare_timeout: float = port_in(
        "how long to wait for glare to pass", unit="s", default=20.0, ge=0
    )
    white: White | None = port_in("from WhiteBalance", default=None)
    average: bool = port_in("average the frames, if all stands still", default=False)
    colour: str = port_out("its name")
    pixel: Point = port_out("its centre, from the top left")

    def initialise(self) -> None:
        self._seen = self.now - 1e-6  # an older frame may show where the camera was before
        self._names: list[str | None] = []
        self._exposure = LongExposure(self.now + SETTLING)

    def update(self) -> Status:
        frame = self.camera.read()
        if frame.time <= self._seen:
            return Status.RUNNING
        self._seen = frame.time
        image = frame.image
        if self.average:
            if not self._exposure.add(frame):
                return Status.RUNNING
            if self._exposure.exposed.mean() < _EXPOSED and self.elapsed < self.glare_timeout:
                return self.running("waiting for better light")
            image = self._exposure.image
        if too_dark(image):
            return self.running("the picture is too dark")
        patch = largest_patch(image, self.least, self.white)
        if not patch and self.white and self.elapsed < self.glare_timeout and too_dim(image):
            return self.running("waiting for more light")
        if patch:
            self.show("found", [patch.centre])
            if patch.doubtful and self.elapsed < self.glare_timeout:
                return self.running("waiting for the glare to pass")
        name = patch.colour if patch else None
        self._names = [*self._names, name][-self.frames :]
        if self._names.count(name) < self.frames:
            return self.running("looking")
        if patch is None:
            return self.fail("nothing in view has a colour")
        self.colour, self.pixel = patch.colour, Point(*patch.centre)
        return self.succeed(patch.colour)
