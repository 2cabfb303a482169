"""The messages of a rosbag2 or a ROS 1 bag, through the `rosbags` library."""

from __future__ import annotations

import re
import sqlite3
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from treebot.errors import InputError
from treebot.files.text import read_bytes
from treebot.recording.logs._log import RobotLog

SCAN, ODOMETRY = "sensor_msgs/msg/LaserScan", "nav_msgs/msg/Odometry"
IMU, TF = "sensor_msgs/msg/Imu", "tf2_msgs/msg/TFMessage"
TWIST, TWIST_STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
MAX_MESSAGE = 1_000_000
_SALVAGED = 4_000_000  # bytes of a damaged bag that are searched for its topics
_SCHEMA, _CHANNEL, _CHUNK = 3, 4, 6  # MCAP's opcodes
_SAME_LAYOUT = {"tf/msg/tfMessage": TF}


class BagFile:
    """Messages are decoded by the standard definitions, so a bag's own need not be sound."""

    def __init__(self, log: RobotLog, path: Path, *, ros1: bool) -> None:
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore

        self._log, self._path, self._ros1 = log, path, ros1
        store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
        if TF not in store.types:
            store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
        self._decode = store.deserialize_ros1 if ros1 else store.deserialize_cdr
        self.types: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        with self._reader() as reader:
            for each in reader.connections:
                self.types[each.topic] = _SAME_LAYOUT.get(each.msgtype, each.msgtype)
                self.counts[each.topic] += each.msgcount
            self.duration = max(reader.duration / 1e9, 0.0)
        log.contents = {
            topic: f"{self.counts[topic]:,} {kind.replace('/msg/', '/')}"
            for topic, kind in self.types.items()
        }

    def topics(self, kind: str) -> list[str]:
        """Those of one message type that have any messages."""
        return sorted(name for name, its in self.types.items() if its == kind and self.counts[name])

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """The topic, the time of logging and the content of each message."""
        if not topics:
            return
        with self._reader() as reader:
            wanted = [each for each in reader.connections if each.topic in topics]
            for connection, logged, data in reader.messages(wanted):
                topic = connection.topic
                if len(data) > MAX_MESSAGE:
                    cause = f"a message on {topic} is over the limit of 1 MB"
                    raise self._log.refusal(cause, "Thin its scans, or leave that topic out.")
                yield topic, logged / 1e9, self._decode(data, self.types[topic])

    def first(self, topic: str) -> Any:
        for _, _, message in self.messages([topic]):
            return message
        raise self._log.damaged(f"the messages of {topic} are missing")

    @contextmanager
    def _reader(self) -> Iterator[Any]:
        from rosbags import rosbag1, rosbag2

        try:
            with (rosbag1.Reader if self._ros1 else rosbag2.Reader)(self._path) as reader:
                yield reader
        except InputError:
            raise
        except Exception as error:  # a damaged bag can raise anything, even a bare AssertionError
            self._log.contents = self._log.contents or salvaged_topics(self._path)
            raise self._log.damaged(str(error) or "a record is malformed") from None


def salvaged_topics(path: Path) -> dict[str, str]:
    """The topics and types that can still be made out near the start of a damaged bag."""
    found: dict[str, str] = {}
    for file in sorted(path.iterdir())[:20] if path.is_dir() else [path]:
        with suppress(Exception):
            if file.suffix == ".db3":
                found |= _topics_of_database(file)
            elif file.suffix == ".mcap":
                _add_topics_of_mcap(read_bytes(file, _SALVAGED), found)
            else:
                pattern = rb"topic=([\w/]+)[^=]{1,8}type=([\w/]+)|name: (/[\w/]+)\s+type: ([\w/]+)"
                for match in re.findall(pattern, read_bytes(file, _SALVAGED)):
                    topic, kind = (part.decode() for part in match if part)
                    found[topic] = kind
    return {topic: kind.replace("/msg/", "/") for topic, kind in found.items()}


def _topics_of_database(file: Path) -> dict[str, str]:
    with closing(sqlite3.connect(f"{file.resolve().as_uri()}?immutable=1", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # lets SQLite read a file that is cut off
        return dict(database.execute("SELECT name, type FROM topics LIMIT 1000"))


def _mcap_records(data: bytes, *, outer: bool = True) -> Iterator[tuple[int, bytes]]:
    """Opcodes and bodies, also from a chunk that is cut off, which `mcap` itself will not read."""
    at = 0
    while at + 9 < len(data):
        opcode, size = struct.unpack_from("<BQ", data, at)
        body, at = data[at + 9 : at + 9 + size], at + 9 + size
        if opcode != _CHUNK or not outer:
            yield opcode, body
            continue
        compression = _mcap_text(body, 28)
        records = body[40 + len(compression) :]
        if compression == "zstd":
            import zstandard

            records = zstandard.ZstdDecompressor().stream_reader(records).read(_SALVAGED)
        yield from _mcap_records(records, outer=False)


def _mcap_text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + struct.unpack_from("<I", body, at)[0]].decode()


def _add_topics_of_mcap(start: bytes, found: dict[str, str]) -> None:
    schemas: dict[bytes, str] = {}
    for opcode, body in _mcap_records(start[8:]):
        if opcode == _SCHEMA:
            schemas[body[:2]] = _mcap_text(body, 2)
        elif opcode == _CHANNEL:
            found[_mcap_text(body, 4)] = schemas.get(body[2:4], "unknown type")
