"""The triangles of a mesh: STL, OBJ or COLLADA."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from treebot.errors import InputError, Place
from treebot.files._shapes import moved
from treebot.files.text import _decoded, read_bytes
from treebot.geometry import Floats

MAX_BYTES = 50_000_000
MAX_INSTANCES = 20_000
MAX_POINTS = 20_000_000
_VERTEX = re.compile(rb"^[ \t]*(?:vertex|v)[ \t]+(\S+)\s+(\S+)\s+(\S+)", re.MULTILINE)
_FACE = re.compile(rb"^[ \t]*f[ \t]+([^#\n]+)", re.MULTILINE)
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])

_Indices = NDArray[np.intp]


class Mesh(NamedTuple):
    points: Floats
    """n×3, in the file's own units."""
    triangles: _Indices
    """m×3 rows of `points`."""


def read_mesh(path: Path) -> Mesh | None:
    """None for a file that is absent or cannot be read."""
    suffix = path.suffix.lower()
    if suffix not in (".stl", ".obj", ".dae") or not os.path.isfile(path):
        return None
    if path.stat().st_size > MAX_BYTES:
        return None
    try:
        data = read_bytes(path, MAX_BYTES)
        if suffix == ".dae":
            points, triangles = _collada(_decoded(data, Place(str(path))))
        else:
            points, triangles = _stl(data) if suffix == ".stl" else _obj(data)
    except InputError:
        return None
    except (ValueError, LookupError, OverflowError, RecursionError, ElementTree.ParseError):
        return None
    whole = ((triangles >= 0) & (triangles < len(points))).all()
    return Mesh(points, triangles) if whole and len(points) and np.isfinite(points).all() else None


def vertices(path: Path) -> Floats | None:
    return (mesh := read_mesh(path)) and mesh.points


def _stl(data: bytes) -> Mesh:
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
        points = np.frombuffer(data, _TRIANGLE, offset=84)["corners"].reshape(-1, 3)
    else:
        points = np.array(_VERTEX.findall(data))
    return Mesh(points.astype(float), np.arange(len(points) // 3 * 3).reshape(-1, 3))


def _obj(data: bytes) -> Mesh:
    starts = [found.start() for found in _VERTEX.finditer(data)]
    corners, counts = [], []
    for face in _FACE.finditer(data):
        numbers = [int(word.partition(b"/")[0]) for word in face[1].split()]
        so_far = int(np.searchsorted(starts, face.start())) if min(numbers) < 0 else 0
        corners += [number - 1 if number > 0 else so_far + number for number in numbers]
        counts.append(len(numbers))
    return Mesh(np.array(_VERTEX.findall(data)).astype(float), _fans(np.array(corners), counts))


def _fans(corners: _Indices, counts: list[int]) -> _Indices:
    """The triangles of polygons that have `counts` corners each."""
    if sum(counts) > len(corners) or min(counts, default=0) < 0:
        raise ValueError("corners are missing")
    firsts = np.cumsum([0, *counts]).tolist()
    fans = [
        (first, first + step, first + step + 1)
        for first, count in zip(firsts, counts, strict=False)
        for step in range(1, count - 1)
    ]
    return corners.astype(np.intp)[np.array(fans, np.intp).reshape(-1, 3)]


def _numbers(element: ElementTree.Element) -> Floats:
    return np.array((element.text or "").split(), dtype=float)


def _collada(text: str) -> Mesh:
    """As ROS and Gazebo read it: with its unit, and with no regard to its up axis."""
    if "<!ENTITY" in text:
        raise ValueError("entities are not expanded")
    root = ElementTree.fromstring(text)
    by_id = {f"#{element.get('id')}": element for element in root.iter()}

    def nodes(node: ElementTree.Element, matrix: Floats) -> Iterator[tuple[list[str], Floats]]:
        for step in node:
            matrix = matrix @ _step(step)
        urls = [each.attrib["url"] for each in node.findall("{*}instance_geometry")]
        if node.find("{*}instance_controller") is not None:
            raise ValueError("a skinned part is not read, and the rest would be too small")
        yield urls, matrix
        shared = [by_id[each.attrib["url"]] for each in node.findall("{*}instance_node")]
        for inner in (*node.findall("{*}node"), *shared):
            yield from nodes(inner, matrix)

    shown = root.find("{*}scene/{*}instance_visual_scene")
    first = root.findall(".//{*}visual_scene")[0]
    scene = first if shown is None else by_id.get(shown.get("url", ""), first)
    if len(placed := list(islice(nodes(scene, np.eye(4)), MAX_INSTANCES + 1))) > MAX_INSTANCES:
        raise ValueError("too many parts")
    meshes = {url: _geometry(by_id[url], by_id) for url in {u for urls, _ in placed for u in urls}}
    parts = [(meshes[url], matrix) for urls, matrix in placed for url in urls]
    if sum(len(mesh.points) + len(mesh.triangles) for mesh, _ in parts) > MAX_POINTS:
        raise ValueError("too many points")
    firsts = np.cumsum([0, *(len(mesh.points) for mesh, _ in parts)])
    unit = root.find("{*}asset/{*}unit")
    scale = 1.0 if unit is None else float(unit.get("meter", 1))
    points = np.concatenate([moved(mesh.points, matrix) for mesh, matrix in parts])
    triangles = [mesh.triangles + first for (mesh, _), first in zip(parts, firsts, strict=False)]
    return Mesh(scale * points, np.concatenate(triangles))


def _geometry(geometry: ElementTree.Element, by_id: dict[str, ElementTree.Element]) -> Mesh:
    points, triangles = [np.empty((0, 3))], [np.empty((0, 3), np.intp)]
    for source in geometry.findall(".//{*}vertices/{*}input[@semantic='POSITION']"):
        arrays = by_id[source.attrib["source"]].findall("{*}float_array")
        points += [_numbers(array).reshape(-1, 3) for array in arrays]
    for faces in geometry.findall("{*}mesh/*"):
        kind = faces.tag.rpartition("}")[2]
        if kind not in ("triangles", "polylist", "polygons", "trifans"):
            continue
        inputs = faces.findall("{*}input")
        offsets = {each.get("semantic"): int(each.get("offset", 0)) for each in inputs}
        stride = 1 + max(int(each.get("offset", 0)) for each in inputs)
        for listed in faces.findall("{*}p"):
            corners = _numbers(listed)[offsets["VERTEX"] :: stride].astype(np.intp)
            if kind == "triangles":
                triangles.append(corners.reshape(-1, 3))
            else:
                counts = [int(n) for each in faces.findall("{*}vcount") for n in _numbers(each)]
                triangles.append(_fans(corners, counts or [len(corners)]))
    return Mesh(np.concatenate(points), np.concatenate(triangles))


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
