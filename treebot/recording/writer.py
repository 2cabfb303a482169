"""Writing an MCAP file from a thread, so that no tick waits for the disk."""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any

from mcap.writer import Writer

from treebot.errors import InputError, Place
from treebot.files._writer import GrowingFile
from treebot.recording import foxglove
from treebot.recording.codec import encode

logger = logging.getLogger("treebot")

Message = tuple[str, str, Any]
"""A topic, the name of its schema, and JSON or an image."""

MAX_WAITING = 256_000_000
"""Bytes that may wait for the disk before the recording is given up."""
SIM_WAITING = 16_000_000
"""Bytes that may wait before a flat-out simulation pauses for the disk."""
TIMEOUT = 10.0
"""Seconds without any progress after which the disk counts as stuck."""
FLUSH_INTERVAL = 0.25
"""Seconds between flushes."""


class RecordWriter:
    """Writes batches of messages, each whole and in order, or else stops for good and says so."""

    def __init__(self, path: Path, *, overwrite: bool, library: str) -> None:
        try:
            self._output = GrowingFile(path, overwrite=overwrite)
        except OSError as error:
            remedy = "Choose a new file in a folder that exists and is writable."
            cause = f"cannot record here: {error.strerror}"
            raise InputError.at(Place(str(path)), cause, remedy) from None
        self.stopped = False
        self._path = path
        self._writer: Any = Writer(self._output.file)
        self._writer.start(library=library)
        self._channels: dict[str, int] = {}
        self._schemas: dict[str, int] = {}
        self._queue: deque[tuple[int, int, list[Message], int]] = deque()
        self._queued = self._written = 0
        self._tick = self._safe_tick = self._flushed_at = 0
        self._closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="treebot recorder", daemon=True)
        self._thread.start()

    def put(self, tick: int, nanoseconds: int, messages: list[Message], size: int) -> None:
        """Queue what belongs to one tick, which holds about `size` bytes."""
        if self._queued - self._written > MAX_WAITING:
            self.give_up("the disk cannot keep up")
        if not self.stopped:
            self._queued += size
            self._queue.append((tick, nanoseconds, messages, size))

    def catch_up(self, allowed: int = SIM_WAITING) -> None:
        """Wait until at most `allowed` bytes are waiting, for as long as there is progress."""
        seen, since = -1, 0.0
        while self._queued - self._written > allowed and not self.stopped:
            self._wake.set()
            time.sleep(0.002)
            if self._written != seen:
                seen, since = self._written, time.monotonic()
            elif time.monotonic() - since > TIMEOUT:
                self.give_up("the disk is stuck")

    def give_up(self, cause: str) -> None:
        """Take nothing more. What was taken before stays in order, with no gap."""
        if not self.stopped:
            self.stopped = True
            logger.warning(
                "the recording stopped: %s. %s holds the run up to about tick %d.",
                cause,
                self._path,
                self._safe_tick,
            )

    def close(self) -> None:
        """Write what is waiting and end the file, for as long as there is progress."""
        self._closing, seen = True, -1
        self._wake.set()
        while self._thread.is_alive() and self._written != seen:
            seen = self._written
            self._thread.join(TIMEOUT)
        if self._thread.is_alive():
            self.give_up("the disk is stuck")

    def _serve(self) -> None:
        try:
            last = False
            while not last:
                self._wake.wait(FLUSH_INTERVAL)
                self._wake.clear()
                last, began = self._closing, time.monotonic()
                while self._queue and (last or time.monotonic() - began < FLUSH_INTERVAL):
                    self._write(*self._queue.popleft())
                self._flush()
                if self._queue:
                    self._wake.set()
            self._writer.finish()
            self._output.publish()
            self._output.file.close()
        except Exception as error:
            self.give_up(getattr(error, "strerror", None) or str(error))
            self._queue.clear()
            self._output.abandon()

    def _write(self, tick: int, stamp: int, messages: list[Message], size: int) -> None:
        if stamp - self._flushed_at >= 10**9:  # so that a full disk costs a second of a fast run
            self._flush()
            self._flushed_at = stamp
        for topic, schema, data in messages:
            if schema == foxglove.IMAGE:
                data = encode(foxglove.compressed_image(stamp, topic[1:], data))
            channel = self._channels.get(topic) or self._register(topic, schema)
            self._writer.add_message(channel, stamp, data, stamp, tick)
        self._tick = tick
        self._written += size

    def _flush(self) -> None:
        self._writer.flush()
        if self._tick:
            self._output.publish()
        self._safe_tick = self._tick

    def _register(self, topic: str, schema: str) -> int:
        if schema not in self._schemas:
            text = encode({"title": schema} | foxglove.SCHEMAS.get(schema, {"type": "object"}))
            self._schemas[schema] = self._writer.register_schema(schema, "jsonschema", text)
        self._channels[topic] = self._writer.register_channel(topic, "json", self._schemas[schema])
        return self._channels[topic]
