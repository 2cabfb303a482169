"""A robot's SDF model, which is written from its profile or is the user's own."""

from __future__ import annotations

import logging
import math
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from treebot.errors import InputError, Place, suggest
from treebot.files._sdf import Scope, SdfFile, SdfReader, children, is_set, text_of
from treebot.files._sdf_uris import absence, find_model
from treebot.files._shapes import child, numbers, transform
from treebot.files._writer import scratch_folder, write_atomically
from treebot.files._xml import Element, parse_xml
from treebot.geometry import Floats
from treebot.robot.urdf._expansion import Packages, read_description

from ._installation import find_gazebo
from ._writing import add, as_text, identifier, put_pose

_logger = logging.getLogger("treebot")


class Part(NamedTuple):
    """A link, a joint or a sensor."""

    element: Element
    pose: Floats
    """In the model's frame."""
    prefix: str = ""
    """The models that it is nested in, as `arm::`."""

    @property
    def name(self) -> str:
        return self.prefix + self.element.attributes.get("name", "")


class RobotModel:
    """Devices find their sensors and systems in it, or add them."""

    def __init__(
        self, name: str, scope: Scope, place: Place, *, own: bool, shares_world: bool
    ) -> None:
        self.name, self.scope, self.own = name, scope, own
        self.place = place
        """Where the profile names it."""
        self.base = np.eye(4)
        """The point on the floor that it turns about, facing ahead, in the model's frame."""
        self.wheels: set[str] = set()
        """Their links' names."""
        self.links: list[Part] = []
        self.joints: list[Part] = []
        self._sensors: list[Part] = []
        self._shares_world = shares_world
        self._gather(scope, np.eye(4), "")
        if not self.links:
            raise InputError.at(scope.element.place, "this model has no link", "Check the file.")

    def _gather(self, scope: Scope, pose: Floats, prefix: str) -> None:
        for tag, parts in (("link", self.links), ("joint", self.joints)):
            for element in children(scope.element, tag):
                name = element.attributes.get("name", "")
                own = scope.placed(element, text_of(element, "child"))
                parts.append(Part(element, pose @ own, prefix))
                for sensor in children(element, "sensor") if tag == "link" else ():
                    self._sensors.append(Part(sensor, pose @ scope.placed(sensor, name)))
        for model in scope.models:
            inner = prefix if model.merged else f"{prefix}{model.name}::"
            self._gather(model, pose @ scope.place_of(model), inner)

    def on_base(self, part: Part) -> Floats:
        """Its pose in the robot's own frame."""
        pose: Floats = np.linalg.inv(self.base) @ part.pose
        return pose

    def axis(self, joint: Part) -> Floats:
        """A joint's direction in the model's frame."""
        axis = child(joint.element, "axis")
        xyz, frame = child(axis, "xyz"), joint.pose
        if xyz and (named := xyz.attributes.get("expressed_in")) and not joint.prefix:
            frame = self.scope.frame(named, xyz.place)
        if is_set(axis, "use_parent_model_frame"):
            frame = np.eye(4)
        direction: Floats = frame[:3, :3] @ numbers(xyz, "", 0, 0, 1)
        return direction / (math.hypot(*direction) or 1.0)

    def joint(self, name: str, place: Place | None = None) -> Part:
        if found := next((each for each in self.joints if each.name == name), None):
            return found
        valid = [each.name for each in self.joints]
        cause = f"the model has no joint '{name}'"
        raise InputError.at(place or self.place, cause, suggest(name, valid))

    def topic(self, written: str, default: str) -> str:
        """A topic of the model's own, unless robots could share it; or else a new one."""
        if written and not self._shares_world:
            return "/" + written.lstrip("/")
        return f"/model/{self.name}/{written.lstrip('/') or default}"

    def take_sensor(self, types: tuple[str, ...], device: str, wanted: str | None) -> Part | None:
        """The one that has the `wanted` name or topic, or the device's name, or is the only one."""
        free = [each for each in self._sensors if each.element.attributes.get("type") in types]
        word = (wanted or device).lstrip("/")
        named = [s for s in free if word in (s.name, text_of(s.element, "topic").lstrip("/"))]
        if not named and (wanted or len(free) > 1):
            names = ", ".join(f"'{each.name}'" for each in free) or "none"
            cause = f"the model has no {types[0]} '{wanted}'"
            cause = cause if wanted else f"{device} could be any of the model's {types[0]}s"
            raise InputError.at(self.place, cause, f"Name one with `sensor:`. It has {names}.")
        found = next(iter(named or free), None)
        self._sensors = [each for each in self._sensors if each is not found]
        return found

    def add_sensor(self, kind: str, device: str, pose: Floats, link: Part | None = None) -> Part:
        """`pose` is in the frame of `link`, or else in the robot's own."""
        in_model = (link.pose if link else self.base) @ pose
        link = link or self.links[0]
        sensor = add(link.element, "sensor", name=f"treebot_{identifier(device)}", type=kind)
        if self.own:
            self.tell(f"it has no {kind}, so the profile's {device} is fitted to {link.name}")
        return Part(put_pose(sensor, np.linalg.inv(link.pose) @ in_model), in_model)

    def tell(self, what: str) -> None:
        _logger.warning("%s: %s.", self.scope.element.place.file, what)


def turned(yaw: float, pitch: float = 0.0) -> Floats:
    return transform(0, 0, 0, 0, pitch, yaw)


def read_model(uri: str, place: Place, arguments: dict[str, str]) -> Scope:
    """The model in an SDF, URDF or xacro file, or in a model's folder."""
    path = find_model(uri, [Path(place.file).resolve()])
    if path is None:
        raise InputError.at(place, *absence(uri))
    reader, is_urdf = SdfReader(), path.suffix.lower() in (".urdf", ".xacro")
    file: SdfFile = reader.read(path, _from_urdf(path, arguments) if is_urdf else None)
    for warning in reader.warnings:
        _logger.warning("%s", warning)
    if file.content.tag != "model":
        cause = f"'{uri}' holds a <{file.content.tag}>, not a robot's <model>"
        raise InputError.at(place, cause, "Give a world with --world.")
    return Scope(file.content, file)


def _from_urdf(path: Path, arguments: dict[str, str]) -> Element:
    """By Gazebo's own converter, which merges fixed links and applies the `<gazebo>` tags."""
    settings = [f"{name}={value}" for name, value in arguments.items()]
    description, gazebo = read_description(path, Packages([], path), settings), find_gazebo()
    with scratch_folder() as folder:
        write_atomically(folder / "robot.urdf", as_text(description))
        command = [str(gazebo.gz), "sdf", "-p", "robot.urdf"]
        variables = gazebo.environment() | {"HOME": str(folder)}
        done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    if done.returncode or "<sdf" not in done.stdout:
        said = " ".join((done.stderr + done.stdout).split())[:300]
        raise InputError.at(Place(str(path)), f"Gazebo cannot read it: {said}", "Correct it.")
    root = parse_xml(done.stdout[done.stdout.index("<sdf") :], str(path))
    for element in root.walk():
        element.place = Place(str(path))
    return root
