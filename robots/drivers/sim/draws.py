"""Drawing the value that a fault has in one run."""

import math

import numpy as np

from treebot.geometry import Point
from treebot.robot._faults import Faults
from treebot.runtime._randomness import stream


class Draws:
    """Draws the faults of one section for one device, unless the set gives them as `exact`.

    Each fault has a stream of its own, so adding one changes no other. `key` names another
    draw of the same fault, such as for another box.
    """

    def __init__(self, faults: Faults, section: str, seed: int, *owner: str) -> None:
        self._faults, self._section, self._seed, self._owner = faults, section, seed, owner

    def exact(self, name: str) -> list[float] | None:
        return self._faults.exact.get(f"{self._section}.{name}")

    def most(self, name: str) -> float:
        """The greatest size that the fault can have."""
        return max(map(abs, self.exact(name) or [self._bound(name)]))

    def size(self, name: str) -> float:
        """From zero to the bound."""
        return self._uniform(name, 0.0, self._bound(name), 1)[0]

    def error(self, name: str, key: str = "") -> float:
        """Within the bound, either way."""
        return self.errors(name, 1, key)[0]

    def errors(self, name: str, count: int, key: str = "") -> list[float]:
        bound = self._bound(name)
        return self._uniform(name, -bound, bound, count, key)

    def factor(self, name: str) -> float:
        """Between the two ends that the set gives."""
        low, high = getattr(getattr(self._faults, self._section), name)
        return self._uniform(name, low, high, 1)[0]

    def offset(self, name: str, key: str = "") -> Point:
        """Anywhere in a disc whose radius is the bound. An exact one is on the rim."""
        if not self.most(name):
            return Point(0.0, 0.0)
        turn, area = self._stream(name, key).random(2).tolist()
        (length,) = self.exact(name) or [self._bound(name) * math.sqrt(area)]
        return Point(length * math.cos(math.tau * turn), length * math.sin(math.tau * turn))

    def _bound(self, name: str) -> float:
        return float(getattr(getattr(self._faults, self._section, None), name, 0.0))

    def _uniform(
        self, name: str, low: float, high: float, count: int, key: str = ""
    ) -> list[float]:
        if exact := self.exact(name):
            return exact
        if low == high:
            return [high] * count
        return [
            low + (high - low) * share for share in self._stream(name, key).random(count).tolist()
        ]

    def _stream(self, name: str, key: str) -> np.random.Generator:
        return stream(self._seed, "fault", *self._owner, name, key)
