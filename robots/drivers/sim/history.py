"""What was so a moment ago, for readings that arrive late."""

from collections import deque
from typing import Generic, TypeVar

T = TypeVar("T")


class History(Generic[T]):
    """A value at the start and the end of each step in the last `span` seconds."""

    def __init__(self, span: float, first: T) -> None:
        self.span = span
        self._steps: deque[tuple[float, float, T, T]] = deque([(-1.0, 0.0, first, first)])

    def add(self, time: float, value: T, start: T | None = None) -> None:
        """Note a step that ended at `time`. `start` is given where it began with a jump."""
        steps = self._steps
        _, began, _, before = steps[-1]
        while len(steps) > 1 and steps[0][1] < began - self.span:
            steps.popleft()
        steps.append((began, time, before if start is None else start, value))

    def around(self, time: float) -> tuple[T, T, float]:
        """The values before and after `time`, and how far it is from the one to the other."""
        for began, ended, before, after in reversed(self._steps):
            if time > began:
                return before, after, min(1.0, (time - began) / (ended - began))
        return before, before, 0.0
