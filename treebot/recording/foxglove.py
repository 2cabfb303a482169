"""Poses, scans and images in the JSON schemas that Foxglove draws."""

from __future__ import annotations

import math
import struct
from typing import Any

import numpy as np

from treebot.devices.ranges import Scan
from treebot.geometry import Image, Pose

FRAME = "map"


def _object(**properties: Any) -> dict[str, Any]:
    typed = {k: {"type": v} if isinstance(v, str) else v for k, v in properties.items()}
    return {"type": "object", "properties": typed}


_XYZ = dict.fromkeys("xyz", "number")
_POSE = _object(position=_object(**_XYZ), orientation=_object(**_XYZ, w="number"))
_STAMPED = {
    "timestamp": _object(sec="integer", nsec="integer") | {"title": "time"},
    "frame_id": "string",
}
_BYTES = {"type": "string", "contentEncoding": "base64"}
_NUMBERS = {"type": "array", "items": {"type": "number"}}
_FIELDS = {"type": "array", "items": _object(name="string", offset="integer", type="integer")}
_FLOAT32 = 7
_POINT = [{"name": axis, "offset": 4 * n, "type": _FLOAT32} for n, axis in enumerate("xy")]

POSE, IMAGE = "foxglove.PoseInFrame", "foxglove.CompressedImage"
LASER, CLOUD = "foxglove.LaserScan", "foxglove.PointCloud"
SCHEMAS = {
    POSE: _object(**_STAMPED, pose=_POSE),
    IMAGE: _object(**_STAMPED, data=_BYTES, format="string"),
    LASER: _object(
        **_STAMPED,
        pose=_POSE,
        start_angle="number",
        end_angle="number",
        ranges=_NUMBERS,
        intensities=_NUMBERS,
    ),
    CLOUD: _object(**_STAMPED, pose=_POSE, point_stride="integer", fields=_FIELDS, data=_BYTES),
}


def _stamped(nanoseconds: int, frame: str = FRAME) -> dict[str, Any]:
    seconds, rest = divmod(nanoseconds, 10**9)
    return {"timestamp": {"sec": seconds, "nsec": rest}, "frame_id": frame}


def pose_in_frame(nanoseconds: int, pose: Pose) -> dict[str, Any]:
    x, y, yaw = pose
    message = _stamped(nanoseconds)
    message["pose"] = {
        "position": {"x": x, "y": y, "z": 0},
        "orientation": {"x": 0, "y": 0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)},
    }
    return message


def laser_scan(nanoseconds: int, robot: Pose, scan: Scan) -> dict[str, Any]:
    """A scanner's sweep. JSON has no infinity, so a beam with no echo has a range of 0."""
    x, y, first = scan.beams[0].tolist()
    turns = (np.diff(scan.beams[:, 2]) + math.pi) % math.tau - math.pi
    return pose_in_frame(nanoseconds, robot.compose(Pose(x, y, 0.0))) | {
        "start_angle": first,
        "end_angle": first + float(turns.sum()),
        "ranges": np.where(np.isfinite(scan.distances), scan.distances, 0).round(3).tolist(),
        "intensities": [],
    }


def point_cloud(nanoseconds: int, robot: Pose, scan: Scan) -> dict[str, Any]:
    """The echoes of a few fixed beams, which a LaserScan's even spacing cannot describe."""
    points = [
        struct.pack("<ff", x + reach * math.cos(way), y + reach * math.sin(way))
        for reach, (x, y, way) in zip(scan.distances.tolist(), scan.beams.tolist(), strict=True)
        if math.isfinite(reach)
    ]
    cloud = {"point_stride": 8, "fields": _POINT, "data": b"".join(points)}
    return pose_in_frame(nanoseconds, robot) | cloud


def compressed_image(nanoseconds: int, frame: str, image: Image) -> dict[str, Any]:
    import cv2

    png = cv2.imencode(".png", image)[1].tobytes()
    return _stamped(nanoseconds, frame) | {"data": png, "format": "png"}
