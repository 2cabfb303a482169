"""A program elsewhere that looks through the robot's camera, and answers where marks are."""

from dataclasses import dataclass
from typing import NamedTuple

from treebot.devices import Device, Reading
from treebot.geometry import Point


class Question(NamedTuple):
    number: int
    code: int
    """What to look for: 0 is the green mark, and 1 the yellow tape."""


class Answer(NamedTuple):
    pixel: Point | None
    """None if the mark is not in view, or on an error."""
    error: str = ""


@dataclass(frozen=True)
class Answers(Reading):
    """The answers that arrived lately, by the number of their question."""

    answers: dict[int, Answer]


class VisionServer(Device[Answers, Question]):
    kind = "vision_server"
    simulated = False
    default_driver = "vision_server"
    _asked = 0

    def ask(self, code: int) -> int:
        """Send a question, and give the number under which its answer will come."""
        self._asked += 1
        self.request(Question(self._asked, code))
        return self._asked
