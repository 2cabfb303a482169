"""SDF, Gazebo's format: a file with those that it includes, and where each of its links is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from treebot.errors import InputError, Place, Problem, suggest
from treebot.files._sdf_uris import absence, find_model, find_resource, plain_substitute
from treebot.files._shapes import child, numbers, transform
from treebot.files._xml import Element, parse_xml
from treebot.files.text import read_text
from treebot.geometry import Floats

SUFFIXES = (".sdf", ".world")
MAX_INCLUDES, MAX_DEPTH = 5000, 20
_FRAMES = ("link", "joint", "frame")
_RESOURCES = {"uri", "filename", "diffuse", "normal", "vertex", "fragment", "texture"}
"""The tags that may name a file, besides a material's, which all end in `_map`."""


def children(element: Element | None, tag: str) -> list[Element]:
    return [each for each in element.children if each.tag == tag] if element else []


def text_of(element: Element | None, path: str, default: str = "") -> str:
    """The text down a path of tags, such as `lidar/range/max`."""
    return (found.text if (found := child(element, *path.split("/"))) else "") or default


def number_of(element: Element | None, path: str, default: float) -> float:
    return numbers(child(element, *path.split("/")), "", default)[0]


def is_set(element: Element | None, path: str) -> bool:
    return text_of(element, path).lower() in ("true", "1")


def pose_of(element: Element | None) -> Floats:
    """An element's `<pose>` as a matrix, in whichever frame that is relative to."""
    pose = child(element, "pose")
    if pose and pose.attributes.get("rotation_format") == "quat_xyzw":
        x, y, z, *quaternion = numbers(pose, "", 0, 0, 0, 0, 0, 0, 1)
        return from_quaternion((x, y, z), quaternion)
    x, y, z, *angles = numbers(pose, "", 0, 0, 0, 0, 0, 0)
    if pose and pose.attributes.get("degrees", "").lower() in ("true", "1"):
        angles = [math.radians(angle) for angle in angles]
    return transform(x, y, z, *angles)


def from_quaternion(place: tuple[float, float, float], xyzw: list[float]) -> Floats:
    scale = math.sqrt(2) / (math.hypot(*xyzw) or 1.0)
    x, y, z, w = (each * scale for each in xyzw)
    rows = [
        (1 - y * y - z * z, x * y - z * w, x * z + y * w, place[0]),
        (x * y + z * w, 1 - x * x - z * z, y * z - x * w, place[1]),
        (x * z - y * w, y * z + x * w, 1 - x * x - y * y, place[2]),
        (0.0, 0.0, 0.0, 1.0),
    ]
    return np.array(rows)


@dataclass(eq=False)
class SdfFile:
    """Each resource that it names has become an absolute path."""

    root: Element
    included: dict[Element, SdfFile] = field(default_factory=dict)
    """By its `<include>`."""

    @property
    def content(self) -> Element:
        """Its world, model, light or actor."""
        kinds = "world", "model", "light", "actor"
        found = (each for kind in kinds for each in children(self.root, kind))
        if (content := next(found, None)) is None:
            raise InputError.at(self.root.place, "it holds no <world> or <model>", "Add one.")
        return content

    def walk(self) -> Iterator[Element]:
        """Every element, of included files too."""
        for element in self.root.walk():
            yield element
            if element in self.included:
                yield from self.included[element].walk()


class SdfReader:
    """Reads a file and all that it includes. Nothing is downloaded."""

    def __init__(self) -> None:
        self.warnings: list[Problem] = []
        self._errors: list[Problem] = []
        self._count = 0

    def read(self, path: Path, root: Element | None = None) -> SdfFile:
        """`root` is given where the file has been converted to SDF."""
        file = self._file(path, root, ())
        if self._errors:
            raise InputError(*dict.fromkeys(self._errors))
        return file

    def _file(self, path: Path, root: Element | None, chain: tuple[Path, ...]) -> SdfFile:
        root = root or parse_xml(read_text(path), str(path))
        if root.tag != "sdf":
            cause = f"this is not SDF: it starts with <{root.tag}>"
            raise InputError.at(root.place, cause, "Give a file that starts with <sdf>.")
        file, chain = SdfFile(root), (*chain, path.resolve())
        self._resolve(root, file, chain, "")
        return file

    def _resolve(self, parent: Element, file: SdfFile, chain: tuple[Path, ...], part: str) -> bool:
        """Says whether all that `parent` needs is there. `part` is the nearest visual or so."""
        whole = True
        for element in list(parent.children):
            tag = element.tag
            if tag == "include":
                self._include(element, file, chain)
            elif tag == "script" or tag == "gui":  # Gazebo Classic's, or the window's own
                continue
            elif (tag in _RESOURCES or tag.endswith("_map")) and _names_a_file(element, parent):
                whole &= self._resource(element, parent, chain, part)
            else:
                inner = tag if tag in ("visual", "material", "plugin", "actor") else part
                if not self._resolve(element, file, chain, inner):
                    if tag in ("visual", "actor"):
                        parent.children.remove(element)
                    else:
                        whole = False
        return whole

    def _resource(
        self, element: Element, parent: Element, chain: tuple[Path, ...], part: str
    ) -> bool:
        if found := find_resource(element.text, chain):
            element.text = str(found)
            return True
        cause, remedy = absence(element.text)
        if part in ("visual", "actor"):
            cause += f", so its {part} is left out, and no lidar or camera sees that"
        elif part == "material":
            cause += ", so its surface is plain"
            parent.children.remove(element)
        elif part == "plugin" and not element.text.startswith("http"):
            return True  # it may mean anything to the plugin
        else:
            self._errors.append(Problem(element.place, cause, remedy))
            return True
        self.warnings.append(Problem(element.place, cause, remedy, "warning"))
        return part == "material"

    def _include(self, element: Element, file: SdfFile, chain: tuple[Path, ...]) -> None:
        if (count := self._count + 1) > MAX_INCLUDES or len(chain) > MAX_DEPTH:
            cause = f"over the limit of {MAX_INCLUDES:,} includes, or of {MAX_DEPTH} within another"
            raise InputError.at(element.place, cause, "Check that no file includes itself.")
        self._count, uri = count, child(element, "uri")
        if uri is None or not uri.text:
            self._errors.append(Problem(element.place, "an <include> has no <uri>", "Add one."))
        elif path := find_model(uri.text, chain):
            file.included[element] = self._file(path, None, chain)
        elif substitute := plain_substitute(uri.text):
            cause, remedy = absence(uri.text)
            cause += ", so a plain one stands in for it"
            self.warnings.append(Problem(uri.place, cause, remedy, "warning"))
            file.included[element] = SdfFile(parse_xml(substitute, uri.place.file))
        else:
            self._errors.append(Problem(uri.place, *absence(uri.text)))


def _names_a_file(element: Element, parent: Element) -> bool:
    colour = element.tag in ("diffuse", "normal") and parent.tag != "texture"
    return bool(element.text) and not colour and element.text != "__default__"


@dataclass(eq=False)
class Scope:
    """A world or a model, in which links, joints, frames and other models have names."""

    element: Element
    file: SdfFile
    include: Element | None = None
    """What brought it in, which may give it another name and pose."""

    @property
    def name(self) -> str:
        return text_of(self.include, "name", self.element.attributes.get("name", ""))

    @property
    def merged(self) -> bool:
        return bool(self.include and self.include.attributes.get("merge") in ("true", "1"))

    @cached_property
    def models(self) -> list[Scope]:
        included = [(each, self.file.included[each]) for each in children(self.element, "include")]
        return [Scope(each, self.file) for each in children(self.element, "model")] + [
            Scope(file.content, file, each)
            for each, file in included
            if file.content.tag == "model"
        ]

    def scopes(self) -> Iterator[tuple[Scope, Floats]]:
        """This one and all within it, each with its pose in this one's frame."""
        yield self, np.eye(4)
        for model in self.models:
            pose = self.place_of(model)
            yield from ((inner, pose @ within) for inner, within in model.scopes())

    def place_of(self, model: Scope, depth: int = 0) -> Floats:
        """The pose of one of its `models`."""
        include = model.include if child(model.include, "pose") else None
        pose = self.placed(include or model.element, "", depth)
        anchor = model.element.attributes.get("placement_frame", "")
        if anchor := text_of(include, "placement_frame", anchor):
            pose = pose @ np.linalg.inv(model.frame(anchor, model.element.place, depth + 1))
        return pose

    def placed(self, element: Element, within: str, depth: int = 0) -> Floats:
        """The pose of an element that is in the frame `within`, unless it names another."""
        pose = child(element, "pose")
        relative_to = pose and (pose.attributes.get("relative_to") or pose.attributes.get("frame"))
        return self.frame(relative_to or within, element.place, depth + 1) @ pose_of(element)

    def frame(self, name: str, asked_at: Place, depth: int = 0) -> Floats:
        """The pose of a link, joint, frame or model, by its name."""
        if depth > 200:
            cause = f"the pose of '{name}' is relative to itself"
            raise InputError.at(asked_at, cause, "Break the circle of `relative_to`.")
        if (found := self._frame(name, asked_at, depth)) is None:
            raise InputError.at(asked_at, f"there is no frame '{name}'", suggest(name, self._named))
        return found

    def _frame(self, name: str, asked_at: Place, depth: int) -> Floats | None:
        if name in ("", "__model__", "world"):
            return np.eye(4)
        if element := self._named.get(name):
            within = text_of(element, "child") or element.attributes.get("attached_to", "")
            return self.placed(element, within, depth)
        for model in self.models:
            own = name == model.name or name.startswith(f"{model.name}::")
            inner = name[len(model.name) + 2 :] if own else name
            if (own or model.merged) and (pose := model._frame(inner, asked_at, depth)) is not None:
                return self.place_of(model, depth + 1) @ pose
        return None

    @cached_property
    def _named(self) -> dict[str, Element]:
        """Older files may give a link and a joint one name. It then means the link."""
        parts = [each for tag in _FRAMES[::-1] for each in children(self.element, tag)]
        return {each.attributes.get("name", ""): each for each in parts}

    def plugins(self) -> Iterator[tuple[Element, Element]]:
        """Each of its own and of the models within it, after the element that holds it."""
        for holder in filter(None, (self.element, self.include)):
            yield from ((holder, plugin) for plugin in children(holder, "plugin"))
        for model in self.models:
            yield from model.plugins()


def system_of(plugin: Element) -> str:
    """`DiffDrive`, for any spelling of that system of Gazebo's; or else the plugin's file."""
    name = plugin.attributes.get("name", "")
    own = name.startswith(("gz::sim::systems::", "ignition::gazebo::systems::"))
    return name.rpartition("::")[2] if own else plugin.attributes.get("filename", name)
