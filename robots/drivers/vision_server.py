"""The client of a TCP vision server: `0`, `1` or `2` and a NUL go out, and `x y` comes back."""

from __future__ import annotations

import queue
import re
import socket
import threading
import time
from contextlib import suppress

from pydantic import Field

from treebot.backend import Link
from treebot.devices import Driver
from treebot.devices.vision_server import Answer, Answers, Question
from treebot.errors import DeviceError
from treebot.files.model import Model
from treebot.geometry import Point
from treebot.units import Seconds

FINISH = b"2\0"
NOT_SEEN = Point(999, 999)
QUIET = 0.03
"""A reply need not have an end mark, so it is whole when nothing follows for this many seconds."""
KEPT = 16
"""How many of the latest answers a reading holds."""

_REPLY = re.compile(rb"[\s\0]*(-?\d{1,6}(?:\.\d+)?) +(-?\d{1,6}(?:\.\d+)?)([\s\0]*)")


class ServerSettings(Model):
    host: str = "127.0.0.1"
    port: int = Field(default=20000, gt=0, lt=65536)
    reply_timeout: Seconds = Field(default=1.0, gt=0)


class VisionServer(Driver[Answers, Question]):
    """Asks one question at a time, on its own thread. After an error it connects afresh."""

    realtime = True

    def __init__(self, link: Link) -> None:
        self._settings = settings = link.settings(ServerSettings)
        self.source = f"{settings.host}:{settings.port}"
        self._now = link.now
        self._questions: queue.SimpleQueue[Question | None] = queue.SimpleQueue()
        self._answers: dict[int, Answer] = {}
        self._socket: socket.socket | None = None
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name="vision server", daemon=True)

    def open(self) -> None:
        try:
            self._connect()
        except OSError as error:
            raise DeviceError(
                f"no vision server answers at {self.source} ({error}). "
                "Start it, or set the device's `host` and `port` in the profile."
            ) from None
        self._thread.start()

    def read(self) -> Answers:
        return Answers(self._now(), self._answers)

    def write(self, command: Question) -> None:
        self._questions.put(command)

    def close(self) -> None:
        self._closing = True
        self._questions.put(None)
        if self._thread.is_alive():
            self._thread.join(self._settings.reply_timeout + 1)

    def _connect(self) -> socket.socket:
        address = self._settings.host, self._settings.port
        self._socket = self._socket or socket.create_connection(
            address, self._settings.reply_timeout
        )
        return self._socket

    def _serve(self) -> None:
        while (question := self._questions.get()) and not self._closing:
            answer = self._exchange(question.code)
            if answer.error and self._socket:  # a late reply must not answer the next question
                self._socket.close()
                self._socket = None
            self._answers = dict([*self._answers.items(), (question.number, answer)][-KEPT:])
        if self._socket:
            with suppress(OSError), self._socket:
                self._socket.sendall(FINISH)

    def _exchange(self, code: int) -> Answer:
        allowed = self._settings.reply_timeout
        try:
            connection = self._connect()
            connection.sendall(b"%d\0" % code)
            reply = _receive(connection, time.monotonic() + allowed)
        except TimeoutError:
            return Answer(None, f"{self.source} gave no reply within {allowed:g} s")
        except OSError as error:
            return Answer(None, f"{self.source} closed the connection ({error.strerror or error})")
        if not reply:
            return Answer(None, f"{self.source} closed the connection")
        if (match := _REPLY.fullmatch(reply)) is None:
            return Answer(None, f"{self.source} gave the garbled reply {reply[:40]!r}")
        pixel = Point(float(match[1]), float(match[2]))
        return Answer(None if pixel == NOT_SEEN else pixel)


def _receive(connection: socket.socket, deadline: float) -> bytes:
    reply = b""
    while True:
        match = _REPLY.fullmatch(reply)
        if (match and match[3]) or b"\0" in reply.lstrip(b" \t\r\n\0"):
            return reply  # it has ended
        if len(reply.strip(b"\0")) > 64 or reply.strip(b"0123456789-. \t\r\n\0"):
            return reply  # no more bytes could make this a reply
        connection.settimeout(QUIET if match else max(deadline - time.monotonic(), 1e-3))
        try:
            piece = connection.recv(4096)
        except TimeoutError:
            if reply.strip(b"\0"):
                return reply
            raise
        if not piece:
            return reply
        reply = (reply + piece).lstrip(b"\0")
