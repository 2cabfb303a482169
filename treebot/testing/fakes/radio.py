import json
from typing import Any

from treebot.devices.radio import Message, Reception
from treebot.testing.fake import Fake


class FakeRadio(Fake[Reception, str]):
    """Hears only what it is handed. Its `commands` are the packets that it sent."""

    _heard: tuple[str, ...] = ()

    @property
    def messages(self) -> list[Message]:
        """Every message that it sent, with each repeat."""
        packets = map(json.loads, self.commands)
        return [Message(**fields) for fields in packets if "subject" in fields]

    def hear(self, packet: str | Message | dict[str, Any]) -> None:
        """Receive a packet, once, in the next tick."""
        fields = packet._asdict() if isinstance(packet, Message) else packet
        self._heard += (fields if isinstance(fields, str) else json.dumps(fields),)

    def acknowledge(self, message: Message) -> None:
        """Answer as the recipient of `message` would."""
        self.hear({"sender": message.recipient, "recipient": message.sender, "ack": message.number})

    def read(self) -> Reception:
        heard, self._heard = self._heard, ()
        return Reception(self.bench.now, () if self._silent else heard)
