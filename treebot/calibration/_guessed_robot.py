"""A profile for a log that comes with none."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from treebot.calibration._calibrate import Calibration
from treebot.recording.logs._log import RobotLog

BASE = {"wheel_radius": 0.05, "track": 0.3}
GUESSED = ("body", "devices.base.wheel_radius", "devices.base.track", "devices.lidar.height")
"""What no log shows."""


def guessed_profile(log: RobotLog, calibration: Calibration) -> dict[str, Any]:
    """Its limits are the most that the log shows it doing."""
    drive, scan = calibration.drive, next(iter(log.steps())).scan
    path = drive.path()
    times = np.arange(path.times[0], path.times[-1] - 0.5, 0.25)[:100_000]
    speed, turn_rate = (
        float(np.quantile(np.append(np.abs(each), 0), 0.99)) / 0.5
        for each in path.between(times, times + 0.5)
    )
    angles = np.unwrap(scan.beams[:, 2]) + (log.followed.yaw if log.followed else 0.0)
    sweep = min(float(np.ptp(angles)) * len(angles) / max(len(angles) - 1, 1), math.tau)
    yaw = drive.mount.yaw if sweep > 6.2 else math.remainder(angles[0] + sweep / 2, math.tau)
    lidar: dict[str, Any] = {
        "kind": "ranges",
        "technology": "lidar",
        "mount": [*drive.mount[:2], yaw],
    }
    lidar |= {"height": 0.2, "samples": len(angles), "sweep": sweep}
    lidar |= {"min_range": log.sensor.min_range, "max_range": log.sensor.max_range}
    topics = drive.signals.topics
    backends: dict[str, Any] = {"sim": {"devices": {"lidar": {"rate": _rate(log)}}}}
    if "lidar" in topics:
        base = {role: {"topic": topics[role]} for role in ("command", "odometry") if role in topics}
        if drive.signals.stamped:
            base["command"]["type"] = "geometry_msgs/TwistStamped"
        if topics["odometry"].endswith("/tf"):
            del base["odometry"]
        sensors = {role: {"topic": topics[role]} for role in ("lidar", "gyro") if role in topics}
        backends["ros2"] = {"devices": {"base": base, **sensors}}
    gyro: dict[str, Any] = {"gyro": {}} if drive.signals.gyro else {}
    return {
        "body": {"radius": 0.2, "height": 0.18, "mass": 5.0},
        "limits": {"speed": max(round(speed, 2), 0.1), "turn_rate": max(round(turn_rate, 2), 0.5)},
        "devices": {"base": dict(BASE), "lidar": lidar, **gyro, "map": {}},
        "backends": backends,
    }


def _rate(log: RobotLog) -> float:
    return round(min(max(log.count / max(log.duration, 0.1), 1.0), 40.0), 1)
