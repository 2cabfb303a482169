from treebot.devices.camera import Frame
from treebot.geometry import Image
from treebot.testing.fake import Fake


class FakeCamera(Fake[Frame, None]):
    """Has no picture until it is shown one."""

    def see(self, image: Image) -> None:
        self.give(Frame(self.bench.now, image))
