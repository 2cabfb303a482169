"""The conversation with one board: batches of commands, and a line in reply to each.

The firmware has no uptime, and says nothing when it starts. So each batch ends with an `e` that
lacks its CR, and the next begins with that CR. A board that has restarted in between has forgotten
the `e`, and answers "Invalid Command" in place of its counts, however quickly it came back.
"""

import contextlib
import math
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pydantic import Field

from treebot.errors import DeviceError
from treebot.units import Number, Seconds

from ..serial import Message, PortSettings, SerialPort

HALT = "m 0 0"
PING_TIMEOUT = 1.0
"""The most seconds for which the firmware does nothing else while it waits for a Ping's pulse."""
_GREETING_INTERVAL = 0.25
"""Seconds between tries at a board that is starting."""
_CYCLE = 0.025
"""The least seconds between polls. It is under a 33 ms frame, so each frame has a fresh target."""
_STALE_AFTER = 0.2
"""Seconds since the last answered poll after which a tick should wait for the next."""
_COUNTS, _NUMBER, _OK = rb"-?\d+ -?\d+", rb"\d+", rb"OK"
_REPLIES = {"e": _COUNTS, "a": _NUMBER, "d": _NUMBER, "p": _NUMBER}


class ArduinoSettings(PortSettings):
    baud: int = Field(default=57600, gt=0)
    timeout: Seconds = Field(default=0.5, gt=0, description="silence after which the link is lost")
    connect_timeout: Seconds = Field(default=5.0, gt=0, description="for the board to start")
    reference: Number = Field(default=5.0, gt=0, description="the volts of a full analogue reading")
    reserved_pins: list[int] = Field(
        default=[0, 1, 2, 3, 5, 6, 9, 10, 12, 13, 18, 19],
        description="those of the serial port, the encoders and the motors",
    )


class Request(NamedTuple):
    command: str
    on_reply: Callable[[Message], None] | None = None


class Connection:
    """Polls only when it is served: if the program hangs, the firmware's auto-stop acts."""

    def __init__(self, settings: ArduinoSettings, now: Callable[[], float]) -> None:
        self.settings, self._now = settings, now
        self.on_counts: Callable[[float, int, int], None] | None = None
        self.polls: list[Callable[[], list[Request]]] = []
        """Each gives a device's commands for one poll."""
        self.pings: deque[Request] = deque()
        """These take turns, since one holds the firmware up, and two would hear each other."""
        self.pins: dict[int, str] = {}
        """The device that has each digital pin."""
        self.lock = threading.RLock()
        """Keeps a stop from another thread out of the middle of a poll."""
        self._port: SerialPort | None = None
        self._awaited: deque[tuple[float, Request]] = deque()
        """With the time when each was sent."""
        self._polled_at = self._answered_at = self._heard_at = -math.inf
        self._polls_behind = 0
        """After a gap, how many polls must be answered before every sensor has been read again."""
        self._failure: DeviceError | None = None

    @property
    def port(self) -> SerialPort:
        if self._port is None:
            raise DeviceError(f"the Arduino on {self.settings.port} is not connected")
        return self._port

    def open(self) -> None:
        """Opening the port resets most boards, so greet it until it has started."""
        settings, setting = self.settings, "`port` under `backends: arduino:` in the profile"
        port = self._port = SerialPort(
            settings.port, settings.baud, self._now, name="the Arduino", setting=setting
        )
        deadline = time.monotonic() + settings.connect_timeout
        heard: list[bytes] = []
        while time.monotonic() < deadline:
            port.send(f"\r{HALT}\rb\r".encode())
            if self._hears(_NUMBER, _GREETING_INTERVAL, heard):
                port.send(b"e\re")  # its reply comes after those to all the greetings
                if self._hears(_COUNTS, settings.timeout, heard):
                    return
        if b"Invalid Command" in heard:
            remedy = "Its firmware must be built with USE_BASE."
        elif heard:
            remedy = f"It said {heard[-1][:40]!r}. Check the firmware, `port` and `baud`."
        else:
            remedy = "Check that it is on and has that firmware, and `port` and `baud`."
        raise DeviceError(
            f"no answer from ROSArduinoBridge on {port.url} within "
            f"{settings.connect_timeout:g} s. {remedy}"
        )

    def _hears(self, pattern: bytes, timeout: float, heard: list[bytes]) -> bool:
        deadline = time.monotonic() + timeout
        while (remaining := deadline - time.monotonic()) > 0:
            heard += (lines := [line for _, line in self.port.read_lines(remaining)])
            if any(re.fullmatch(pattern, line) for line in lines):
                return True
        return False

    def stale(self, at: float) -> bool:
        """Whether its readings were too old for a tick at that time, as they are after a hang."""
        return self._polls_behind > 0 or at - self._answered_at > _STALE_AFTER

    def serve(self, timeout: float) -> None:
        """Poll if that is due, and take replies for up to `timeout` seconds."""
        with self.lock:
            if not self._awaited and self._now() - self._polled_at >= _CYCLE - 1e-6:
                gap = self._now() - self._heard_at
                if _STALE_AFTER < gap < math.inf and not self._polls_behind:
                    self._polls_behind = max(1, len(self.pings)) + 1
                sent = self._polled_at = self._now()
                requests = [request for poll in self.polls for request in poll()]
                if self.pings:
                    requests.append(self.pings[0])
                    self.pings.rotate(-1)
                self._send(requests, lambda reply: self._take_counts(sent, reply))
        self._listen(timeout, self.settings.timeout)

    def _take_counts(self, sent: float, reply: Message) -> None:
        """The first byte of a poll reads the counts, so they are as old as the poll."""
        self._answered_at, self._heard_at = sent, reply.time
        self._polls_behind = max(0, self._polls_behind - 1)
        if self.on_counts:
            left, right = map(int, reply.data.split())
            self.on_counts(sent, left, right)

    def ask(self, *commands: str, timeout: float = 0.0) -> list[bytes]:
        """Send commands and wait for their replies, which may take `timeout` more than usual."""
        replies: list[Message] = []
        self._send([Request(command, replies.append) for command in commands])
        while self._awaited:
            self._listen(_CYCLE, self.settings.timeout + timeout)
        return [reply.data for reply in replies]

    def halt(self) -> None:
        """From any thread, without waiting. It is tried even on a link that has failed."""
        if self._port:
            with contextlib.suppress(DeviceError):
                self._write([Request(HALT)])

    def _send(
        self, requests: Sequence[Request], on_counts: Callable[[Message], None] | None = None
    ) -> None:
        if self._failure:
            raise self._failure
        self._write(requests, on_counts)

    def _write(
        self, requests: Sequence[Request], on_counts: Callable[[Message], None] | None = None
    ) -> None:
        with self.lock:
            now = self._now()
            self._awaited.extend((now, each) for each in (Request("e", on_counts), *requests))
            self.port.send(b"\r", *(f"{each.command}\r".encode() for each in requests), b"e")

    def _listen(self, wait: float, timeout: float) -> None:
        if self._failure:
            raise self._failure
        try:
            now = self._now()  # first, so that a suspension cannot pass for silence
            for reply in self.port.read_lines(wait):
                self._take(reply)
            if self._awaited and now - self._awaited[0][0] > timeout:
                raise self._silence(self._awaited[0][1].command, timeout)
        except DeviceError as error:
            self._failure = error
            self.halt()
            raise

    def _take(self, reply: Message) -> None:
        request = self._awaited.popleft()[1] if self._awaited else None
        if request and re.fullmatch(_REPLIES.get(request.command[0], _OK), reply.data):
            if request.on_reply:
                request.on_reply(reply)
        elif request and request.command == "e" and reply.data == b"Invalid Command":
            raise DeviceError(
                f"the Arduino on {self.port.url} restarted, and lost its counts and its pins' "
                "settings. Check its power: motors that share its supply can brown it out."
            )
        else:
            asked = f"in reply to `{request.command}`" if request else "unasked"
            raise DeviceError(
                f"the Arduino on {self.port.url} said {reply.data[:40]!r} {asked}, so it "
                "restarted or the line is noisy. Check its power and its cable."
            )

    def _silence(self, command: str, timeout: float) -> DeviceError:
        how = f"no answer for {timeout:g} s: it is unplugged, or has restarted"
        if command[0] == "p":
            how += f", or it waits for a pulse from the Ping on pin {command[2:]}"
        return self.port.lost(how)

    def close(self) -> None:
        """Stop, and see that the board has heard."""
        if self._port is None:
            return
        self.on_counts = None
        try:
            self.ask(HALT)
        except DeviceError:
            self.halt()
        finally:
            self._port.close()
            self._port = None
