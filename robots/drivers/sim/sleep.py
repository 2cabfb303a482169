"""Loose things at rest, which MuJoCo leaves out of each step until something touches them."""

import struct
from typing import Any

_ASLEEP, _AWAKE = 0, 1  # mjtSleepState; a body that cannot move is neither


class Sleepers:
    """Remembers what each rested on when it fell asleep, since MuJoCo then lists no contact."""

    def __init__(self, model: Any, data: Any) -> None:
        self._bodies: list[int] = model.geom_bodyid.tolist()
        self._states = data.body_awake  # live
        self._known = b""
        self._pairs: dict[int, list[tuple[int, int]]] = {}
        self._contacts = b""

    def contacts(self, touches: list[bytes]) -> bytes:
        """The sleepers' pairs of geoms, given those that MuJoCo listed at each step just made."""
        if (known := self._states.tobytes()) != self._known:
            self._known, states = known, self._states.tolist()
            self._pairs = {
                body: self._pairs.get(body) or self._last_pairs(body, touches, states)
                for body, state in enumerate(states)
                if state == _ASLEEP
            }
            pairs = {pair for each in self._pairs.values() for pair in each}
            self._contacts = b"".join(struct.pack("2i", *pair) for pair in sorted(pairs))
        return self._contacts

    def _last_pairs(
        self, body: int, touches: list[bytes], states: list[int]
    ) -> list[tuple[int, int]]:
        for listed in reversed(touches):
            pairs = [
                pair
                for pair in struct.iter_unpack("2i", listed)
                if body in (bodies := [self._bodies[geom] for geom in pair])
                and all(states[each] != _AWAKE for each in bodies)
            ]
            if pairs:
                return pairs
        return []
