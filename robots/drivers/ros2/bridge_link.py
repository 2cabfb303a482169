"""A poor wireless link between the bridge's robots and their runs."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from .clock import EPSILON


class PoorLink:
    """Delays what the robots publish. In a loss nothing passes, either way.

    Args:
        losses: when each begins and how long it lasts, on the world's clock.
    """

    def __init__(
        self, now: Callable[[], float], delay: float, losses: Sequence[tuple[float, float]]
    ) -> None:
        self._now, self._delay, self._losses = now, delay, losses
        self._queue: deque[tuple[float, Callable[[Any], None], bytes]] = deque()

    @property
    def down(self) -> bool:
        return any(0 <= self._now() - start < length for start, length in self._losses)

    def carry(self, publish: Callable[[Any], None], message: Any) -> None:
        from rclpy.serialization import serialize_message

        if self._now() < EPSILON:  # a lockstep world waits there until its runs have readings
            publish(message)
        else:
            self._queue.append((self._now() + self._delay, publish, serialize_message(message)))

    def deliver(self) -> None:
        while self._queue and self._queue[0][0] <= self._now() + EPSILON:
            _, publish, data = self._queue.popleft()
            if not self.down:
                publish(data)
