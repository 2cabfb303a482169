"""Groot2's live protocol, version 2, on loopback. It only watches: breakpoints are refused.

A client sends requests to a ZeroMQ REP socket. Each starts with the protocol's number, a letter
for what is asked, and an id; each reply repeats those and adds the tree's UUID.
"""

from __future__ import annotations

import struct
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import msgspec
from py_trees.common import Status

from treebot.errors import InputError, Place
from treebot.interop.groot._description import Description
from treebot.runtime._report import Report, jsonable
from treebot.runtime.observers import Observer
from treebot.runtime.records import RobotTick, Tick
from treebot.runtime.robot import Robot

if TYPE_CHECKING:
    from treebot.runtime.loop import Run

DEFAULT_PORT = 1667
MAX_REQUEST = 1 << 16

_PROTOCOL = 2
_CODES = {Status.INVALID: 0, Status.RUNNING: 1, Status.SUCCESS: 2, Status.FAILURE: 3}
_IDLE_AFTER = 10
"""Added to the code of the status that an idle node last had."""


class _ServedTree:
    def __init__(self, robot: Robot) -> None:
        self._description = Description(robot.tree)
        self._uuid = uuid.uuid4().bytes
        self._codes = dict.fromkeys(self._description.shown, 0)
        self._values = dict(robot.memory.top) | robot.memory.written
        self._transitions: deque[bytes] = deque(maxlen=1000)
        self._recording_since: float | None = None

    def update(self, record: RobotTick) -> None:
        self._values |= record.writes
        for node, before, status, _ in record.changes:
            if node in self._codes and status is not before:
                idle = status is Status.INVALID
                self._codes[node] = _IDLE_AFTER + _CODES[before] if idle else _CODES[status]
                if self._recording_since is not None:
                    when = round(1e6 * (time.monotonic() - self._recording_since))
                    entry = struct.pack("<HB", node + 1, _CODES[status])
                    self._transitions.append(when.to_bytes(6, "little") + entry)

    def answer(self, request: list[bytes]) -> list[bytes]:
        if len(request[0]) != 6:
            return [b"error", b"wrong request header"]
        asked, argument = request[0][1:2], request[1] if len(request) > 1 else b""
        parts = self._parts(asked, argument)
        if parts is None:
            hook = asked in (b"I", b"R", b"U")  # insert, remove or unlock a breakpoint
            return [b"error", b"treebot has no breakpoints" if hook else b"unknown request"]
        return [bytes([_PROTOCOL]) + request[0][1:] + self._uuid, *parts]

    def _parts(self, asked: bytes, argument: bytes) -> list[bytes] | None:
        if asked == b"T":  # the tree
            return [self._description.xml.encode()]
        if asked == b"S":  # each node's status
            return [b"".join(struct.pack("<HB", n + 1, code) for n, code in self._codes.items())]
        if asked == b"B":  # blackboards, by name
            return [self._blackboards(argument.decode(errors="replace").split(";"))]
        if asked == b"r":  # start or stop recording transitions
            self._transitions.clear()
            self._recording_since = time.monotonic() if argument == b"start" else None
            return [b"%d" % (1e6 * time.time())] if argument == b"start" else []
        if asked == b"t":  # the transitions recorded
            transitions = b"".join(self._transitions)
            self._transitions.clear()
            return [transitions]
        # To list, remove or disable all breakpoints, of which there are none.
        return {b"D": [b"[]"], b"A": [], b"X": []}.get(asked)

    def _blackboards(self, names: list[str]) -> bytes:
        prefixes = self._description.blackboards
        boards = {
            name: {
                key.removeprefix(prefixes[name]): jsonable(value)
                for key, value in self._values.items()
                if key[: key.rfind("/") + 1] == prefixes[name]
            }
            for name in prefixes.keys() & names
        }
        try:
            return msgspec.msgpack.encode(boards)
        except (OverflowError, UnicodeError, TypeError):
            return msgspec.msgpack.encode({})


class GrootPublisher(Observer):
    """Serves each robot on two ports, from `port` up: one for requests and one for notices."""

    backlog = 100_000

    def __init__(self, port: int | None, announce: Callable[[str], None]) -> None:
        try:
            import zmq
        except ImportError:
            remedy = "Install it: pip install 'treebot[groot]'."
            raise InputError.at(Place("--groot"), "it needs pyzmq", remedy) from None
        self._zmq: Any = zmq
        self._port, self._announce = port or DEFAULT_PORT, announce
        self._trees: dict[str, _ServedTree] = {}
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._asked_at = -1e9

    def start(self, run: Run) -> None:
        zmq = self._zmq
        context = self._context = zmq.Context()
        self._sockets: dict[Any, _ServedTree | None] = {}
        for number, (name, robot) in enumerate(run.robots.items()):
            tree = self._trees[name] = _ServedTree(robot)
            port = self._port + 2 * number
            for offset, kind in enumerate((zmq.REP, zmq.PUB)):
                socket = context.socket(kind)
                socket.setsockopt(zmq.MAXMSGSIZE, MAX_REQUEST)
                self._sockets[socket] = tree if kind == zmq.REP else None
                try:
                    socket.bind(f"tcp://127.0.0.1:{port + offset}")
                except zmq.ZMQError as error:
                    context.destroy(linger=0)
                    cause = f"cannot use port {port + offset}: {zmq.strerror(error.errno)}"
                    remedy = "Choose another with --groot-port."
                    raise InputError.at(Place("--groot"), cause, remedy) from None
            self._announce(f"Groot2 can watch {name} at 127.0.0.1:{port}")
        self._thread = threading.Thread(target=self._serve, name="treebot groot", daemon=True)
        self._thread.start()

    def observe(self, item: Tick) -> None:
        with self._lock:
            for name, record in item.robots.items():
                self._trees[name].update(record)

    def _serve(self) -> None:
        served = {socket: tree for socket, tree in self._sockets.items() if tree}
        poller = self._zmq.Poller()
        for socket in served:
            poller.register(socket, self._zmq.POLLIN)
        try:
            while not self._closing.is_set():
                for socket, _ in poller.poll(50):
                    request, self._asked_at = socket.recv_multipart(), time.monotonic()
                    with self._lock:
                        reply = served[socket].answer(request)
                    socket.send_multipart(reply)
        finally:
            self._context.destroy(linger=0)

    def finish(self, report: Report) -> None:
        if time.monotonic() - self._asked_at < 2:
            time.sleep(0.5)  # for a client to learn how the run ended
        self._closing.set()
        self._thread.join(1)
