"""A serial port or a socket that carries a Pioneer's frames."""

import time
from collections.abc import Callable

from ..serial import Message, SerialPort
from .protocol import Parser


class Port(SerialPort):
    def __init__(self, url: str, baud: int, now: Callable[[], float] = time.monotonic) -> None:
        setting = "`port` under `backends: pioneer:` in the profile"
        super().__init__(url, baud, now, name="the Pioneer", setting=setting)
        self.parser = Parser()

    def receive(self, timeout: float = 0.0) -> list[bytes]:
        """The payloads that have come, after waiting up to `timeout` seconds for a byte."""
        return [payload for _, payload in self._stamped_payloads(timeout)]

    def _stamped_payloads(self, timeout: float) -> list[Message]:
        pieces = self.read(timeout)
        return [Message(at, payload) for at, data in pieces for payload in self.parser.feed(data)]
