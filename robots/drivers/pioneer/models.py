"""What a count is worth on each model of Pioneer, as ARIA's parameter files give it."""

import math
import re
from typing import NamedTuple

from pydantic import Field

from treebot.files.model import Model
from treebot.units import Metres, MetresPerSecond, Radians


class Identity(NamedTuple):
    """What a robot says of itself in the handshake."""

    name: str
    family: str
    model: str

    @classmethod
    def parse(cls, payload: bytes) -> "Identity":
        """From the reply to the last step of the handshake."""
        words = [*payload[1:].decode("latin-1").split("\0"), "", ""]
        return cls(*(word.strip() for word in words[:3]))


class Factors(Model):
    """Conversions from the counts in a status packet to SI."""

    distance: Metres = Field(gt=0, description="one count of x or y")
    angle: Radians = Field(math.tau / 4096, gt=0, description="one count of heading")
    speed: MetresPerSecond = Field(0.001, gt=0, description="one count of wheel speed")
    sonar: Metres = Field(0.001, gt=0, description="one count of range")
    track: Metres = Field(gt=0, description="wheel-speed difference over turn rate")


# Models: mm of travel, mm/s, and mm of range for a count; ARIA's DiffConvFactor; counts in a turn.
_TABLE = {
    "pion1m pion1x": (0.05066, 2.5332, 0.1734, 1 / 300, 1024),
    "pionat": (0.07, 2.5332, 0.1734, 1 / 300, 1024),
    "p2at": (1.32, 1, 0.268, 0.0034, 4096),
    "p2at8": (1.32, 1, 1, 0.0034, 4096),
    "p2dx": (0.84, 1, 0.268, 0.0056, 4096),
    "p2de": (0.969, 1, 0.268, 0.0056, 4096),
    "p3at p2at8+": (0.465, 1, 1, 0.0034, 4096),
    "p3at-sh p3atiw-sh": (1, 1, 1, 0.0034, 4096),
    "p3dx p2d8 p2d8+": (0.485, 1, 1, 0.0056, 4096),
    "p3dx-sh": (1, 1, 1, 0.0056, 4096),
    "amigo": (0.5083, 0.6154, 1, 0.011, 4096),
    "amigo-sh": (1, 1, 1, 0.011, 4096),
    "peoplebot-sh": (1, 1, 1, 0.006, 4096),
}
MODELS = {model: row for models, row in _TABLE.items() for model in models.split()}


def factors_of(identity: Identity) -> Factors | None:
    """The factors of a known model, whichever laser its name says that it carries."""
    row = MODELS.get(re.sub(r"-(lms|tim)\w+$", "", identity.model.lower()))
    if row is None:
        return None
    distance, speed, sonar, differential, counts = row
    if identity.name == "AMRISim":  # it reports mm/s for every model
        speed = 1
    return Factors(
        distance=distance / 1000,
        angle=math.tau / counts,
        speed=speed / 1000,
        sonar=sonar / 1000,
        track=0.002 / differential,
    )
