"""A recording as a rosbag2, written with `rosbags`, which needs no ROS."""

from __future__ import annotations

import sqlite3
from collections import Counter
from pathlib import Path
from typing import Any

from rosbags import interfaces as ros
from rosbags.rosbag2 import Writer

from treebot.files._writer import new_folder
from treebot.recording.exports._frames import frame_name
from treebot.recording.exports._messages import STORE, Messages
from treebot.recording.reader import Recording

_LATCHED = ("tf_static", "map")


def write_bag(recording: Recording, folder: Path) -> dict[str, int]:
    """Write it whole or not at all, and give the number of messages on each topic."""
    with new_folder(folder, sqlite3.Error) as draft, Writer(draft, version=8) as writer:
        return _copy(recording, writer)


def _copy(recording: Recording, writer: Writer) -> dict[str, int]:
    team = len(recording.profiles) > 1
    robots = {name: Messages(profile) for name, profile in recording.profiles.items()}
    connections: dict[str, Any] = {}
    counts: Counter[str] = Counter()
    for moment in recording.moments():
        tick = moment.tick
        for robot, record in tick.robots.items():
            early = recording.first_readings[robot] if tick.number == 1 else {}
            truth = tick.poses.get(robot) if recording.header.stage.simulated else None
            try:
                messages = list(robots[robot].of_tick(tick.time, early, record, truth))
            except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
                raise recording.damaged(error, f" at tick {tick.number}") from None
            for name, message in messages:
                topic = f"/{frame_name(robot)}/{name}" if team else f"/{name}"
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, kind, typestore=STORE, offered_qos_profiles=_qos(name)
                    )
                counts[topic] += 1
                data = STORE.serialize_cdr(message, kind)
                writer.write(connections[topic], round(tick.time * 1e9), data)
    return dict(sorted(counts.items()))


def _qos(name: str) -> list[Any]:
    """So that `ros2 bag play` latches what RViz expects to be latched."""
    if name not in _LATCHED:
        return []
    never = ros.QosTime(0, 0)
    policies = ros.QosReliability.RELIABLE, ros.QosDurability.TRANSIENT_LOCAL
    liveliness = ros.QosLiveliness.AUTOMATIC
    return [ros.Qos(ros.QosHistory.KEEP_LAST, 1, *policies, never, never, liveliness, never, False)]
