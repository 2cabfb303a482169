"""The vertices of a mesh: STL, OBJ or COLLADA."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from treebot.files.text import read_bytes
from treebot.geometry import Floats
from treebot.robot.urdf._shapes import moved

MAX_BYTES = 50_000_000
MAX_INSTANCES = 2000

_VERTEX = re.compile(rb"^[ \t]*(?:vertex|v)[ \t]+(\S+)\s+(\S+)\s+(\S+)", re.MULTILINE)
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])


def vertices(path: Path) -> Floats | None:
    """n×3, in the file's own units; None for a file that is absent or cannot be read."""
    suffix = path.suffix.lower()
    if suffix not in (".stl", ".obj", ".dae") or not os.path.isfile(path):
        return None
    if path.stat().st_size > MAX_BYTES:
        return None
    data = read_bytes(path)
    try:
        if suffix == ".dae":
            points = _collada(data)
        elif len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
            points = np.frombuffer(data, _TRIANGLE, offset=84)["corners"].reshape(-1, 3)
        else:
            points = np.array(_VERTEX.findall(data))
        points = points.astype(float)
    except (ValueError, LookupError, RecursionError, ElementTree.ParseError):
        return None
    return points if len(points) and np.isfinite(points).all() else None


def _numbers(element: ElementTree.Element) -> Floats:
    return np.array((element.text or "").split(), dtype=float)


def _collada(data: bytes) -> Floats:
    """As ROS reads it: with its unit, and with no regard to its up axis."""
    if b"<!ENTITY" in data or b"\0" in data[:4]:
        raise ValueError("entities are not expanded")
    root = ElementTree.fromstring(data)
    if len(root.findall(".//{*}instance_geometry")) > MAX_INSTANCES:
        raise ValueError("too many parts")
    by_id = {f"#{element.get('id')}": element for element in root.iter()}

    def placed(node: ElementTree.Element, matrix: Floats) -> Iterator[Floats]:
        for step in node:
            matrix = matrix @ _step(step)
        for instance in node.findall("{*}instance_geometry"):
            mesh = by_id[instance.attrib["url"]]
            for source in mesh.findall(".//{*}vertices/{*}input[@semantic='POSITION']"):
                for array in by_id[source.attrib["source"]].findall("{*}float_array"):
                    yield moved(_numbers(array).reshape(-1, 3), matrix)
        for inner in node.findall("{*}node"):
            yield from placed(inner, matrix)

    unit = root.find("{*}asset/{*}unit")
    scale = 1.0 if unit is None else float(unit.get("meter", 1))
    scenes = root.findall(".//{*}visual_scene")
    return np.asarray(scale * np.concatenate(list(placed(scenes[0], np.eye(4)))), float)


def _step(element: ElementTree.Element) -> Floats:
    """One of a node's transforms, as a matrix."""
    kind, matrix = element.tag.rpartition("}")[2], np.eye(4)
    if kind == "matrix":
        return _numbers(element).reshape(4, 4)
    if kind == "translate":
        matrix[:3, 3] = _numbers(element)
    elif kind == "scale":
        matrix[:3, :3] *= _numbers(element)
    elif kind == "rotate":
        x, y, z, degrees = _numbers(element).tolist()
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) / (math.hypot(x, y, z) or 1.0)
        angle = math.radians(degrees)
        matrix[:3, :3] += math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross
    return matrix
