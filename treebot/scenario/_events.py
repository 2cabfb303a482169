"""Playing the operator's part in a scenario's `events`."""

from __future__ import annotations

from collections import deque
from typing import Any, NamedTuple

from treebot.devices.operator import BACKLOG
from treebot.errors import suggest
from treebot.files.document import plain
from treebot.runtime._inputs import Inputs
from treebot.runtime._randomness import stream
from treebot.scenario._model import ScriptLine
from treebot.worlds.world import World


class _Due(NamedTuple):
    time: float
    line: ScriptLine
    value: Any


class EventPlayer:
    """Seed 0 takes the middle of each range of times, and the first of each choice."""

    def __init__(self, lines: list[ScriptLine], world: World, seed: int) -> None:
        due, time = [], 0.0
        for index, line in enumerate(lines):
            share, pick = (
                stream(seed, "script", str(index)).random(2).tolist() if seed else (0.5, 0)
            )
            low, high = line.at or line.after or (0.0, 0.0)
            time = (0.0 if line.at else time) + low + share * (high - low)
            value = line.choices[int(pick * len(line.choices))]
            due.append(_Due(time, line, resolved(value, world)))
        self._due = deque(sorted(due, key=lambda each: each.time))

    def play(self, time: float, inputs: dict[str, Inputs], first_robot: str) -> None:
        """Send what has come due, to those robots whose trees are running here."""
        for _ in range(BACKLOG // 2):  # any more wait for the next tick
            if not self._due or self._due[0].time > time + 1e-9:
                return
            _, line, value = self._due.popleft()
            if receiver := inputs.get(line.robot or first_robot):
                send(line, value, receiver)


def send(line: ScriptLine, value: Any, inputs: Inputs) -> None:
    if line.event:
        inputs.send_event(line.event, value)
    else:
        inputs.set_key(str(line.key).removeprefix("$"), value)


def resolved(value: Any, world: World) -> Any:
    """A script's value, in which `$name` is a place's pose, or else a polygon zone's corners."""
    if isinstance(value, list):
        return [resolved(item, world) for item in value]
    if isinstance(value, str) and value.startswith("$"):
        zones = {name: list(map(list, z.points)) for name, z in world.zones.items() if z.points}
        named = zones | {name: list(pose) for name, pose in world.places.items()}
        if value[1:] not in named:
            raise ValueError(f"there is no place '{value[1:]}'. {suggest(value[1:], named)}")
        return named[value[1:]]
    return plain(value)
