"""Marks from a vision server, in place of a camera."""

from typing import Literal

from treebot import Leaf, Status, device, port_in, port_out
from treebot.devices.vision_server import VisionServer
from treebot.geometry import Point

CODES = {"green": 0, "yellow": 1}


class AskVisionServer(Leaf):
    """RUNNING until the server answers, then SUCCESS if it sees the mark.

    FAILURE, saying which, if it does not, or if its reply is slow, garbled or cut off.

    Evidence: the server's word, in its reply to this question.
    """

    server: VisionServer = device()
    mark: Literal["green", "yellow"] = port_in("what to ask for")
    pixel: Point = port_out("where it is in the server's picture")

    def initialise(self) -> None:
        self._question = self.server.ask(CODES[self.mark])

    def update(self) -> Status:
        answer = self.server.read().answers.get(self._question)
        if answer is None:
            return self.running("waiting for the server")
        if answer.pixel is None:
            return self.fail(answer.error or "not in view")
        self.pixel = answer.pixel
        return self.succeed("in view")
