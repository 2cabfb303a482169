"""A packet radio, and the numbered, acknowledged messages that it carries."""

from __future__ import annotations

import json
import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field

from treebot.devices import Device, DeviceSpec, Reading
from treebot.units import Seconds

BACKLOG = 1000
"""How many messages may wait to be taken. Further ones go unacknowledged until there is room."""


@dataclass(frozen=True)
class Reception(Reading):
    packets: tuple[str, ...] = ()
    """Those heard since the last reading."""


class Message(NamedTuple):
    """What one robot tells another. No two messages from a sender have the same `number`."""

    sender: str
    recipient: str
    number: int
    subject: str
    body: Any = None


class RadioSpec(DeviceSpec):
    channel: int = Field(default=1, ge=0, description="only radios on one channel hear each other")
    retry: Seconds = Field(default=0.25, gt=0, description="between repeats of a message")
    beacon: Seconds = Field(default=1.0, gt=0, description="the longest that it stays quiet")


class _Mailbox:
    def __init__(self) -> None:
        self.waiting: deque[Message] = deque()
        self.seen: set[tuple[str, int]] = set()
        self.owed: list[tuple[str, int]] = []
        self.heard: dict[str, float] = {}
        self.acknowledged: set[int] = set()
        self.sent: dict[int, float] = {}


class Radio(Device[Reception, str]):
    """Delivers each message once, over a link that loses, doubles and delays packets.

    It listens, acknowledges and sends its beacon in every tick, whichever leaves are running.
    Its driver broadcasts each packet that it is written, a line of ASCII, and each `read` gives
    the packets heard since the one before. A driver may hear its own packets.
    """

    kind = "radio"
    Spec = RadioSpec
    spec: RadioSpec

    _numbered = 0
    _listened = -1
    _spoke = -math.inf

    @cached_property
    def _box(self) -> _Mailbox:
        return _Mailbox()

    @property
    def call_sign(self) -> str:
        """The name of the robot that it is on."""
        return self._host.name

    def compose(self, recipient: str, subject: str, body: Any = None) -> Message:
        """A new message, to pass to `send`. Its body must be JSON data."""
        self._numbered += 1
        return Message(self.call_sign, recipient, self._numbered, subject, body)

    def send(self, message: Message) -> bool:
        """Whether `message` has been acknowledged. Until then, call this every tick."""
        self._listen()
        box, now = self._box, self._host.now
        if message.number in box.acknowledged:
            return True
        if now - box.sent.get(message.number, -math.inf) >= self.spec.retry - 1e-9:
            box.sent[message.number] = now
            self.request(json.dumps(message._asdict()))
        return False

    def take(self, sender: str, subject: str) -> Message | None:
        """The oldest such message, which no later call gives again."""
        self._listen()
        for message in self._box.waiting:
            if (message.sender, message.subject) == (sender, subject):
                self._box.waiting.remove(message)
                return message
        return None

    def silence(self, robot: str) -> float:
        """Seconds since anything was heard from `robot`; infinite if nothing ever was."""
        self._listen()
        return self._host.now - self._box.heard.get(robot, -math.inf)

    def resolve(self, requests: list[str]) -> list[str]:
        self._listen()
        me, owed, self._box.owed = {"sender": self.call_sign}, self._box.owed, []
        packets = requests + [
            json.dumps(me | {"recipient": sender, "ack": number})
            for sender, number in dict.fromkeys(owed)
        ]
        if not packets and self._host.now - self._spoke >= self.spec.beacon - 1e-9:
            packets = [json.dumps(me)]
        if packets:
            self._spoke = self._host.now
        return packets

    def _listen(self) -> None:
        if self._listened != self._host.ticks:
            self._listened = self._host.ticks
            reception = self.latest()
            for packet in reception.packets if reception else ():
                self._hear(packet)

    def _hear(self, packet: str) -> None:
        """File one packet. Anything garbled, or from another protocol, is as good as lost."""
        try:
            fields = json.loads(packet)
        except (ValueError, RecursionError):
            return
        match fields:
            case {"sender": str(sender)} if sender != self.call_sign:
                self._box.heard[sender] = self._host.now
            case _:
                return
        if fields.get("recipient") != self.call_sign:
            return
        box = self._box
        match fields:
            case {"ack": int(number)} if box.sent.pop(number, None) is not None:
                box.acknowledged.add(number)
            case {"number": int(number), "subject": str(subject)} if len(box.waiting) < BACKLOG:
                box.owed.append((sender, number))
                if (sender, number) not in box.seen:
                    box.seen.add((sender, number))
                    body = fields.get("body")
                    box.waiting.append(Message(sender, self.call_sign, number, subject, body))
