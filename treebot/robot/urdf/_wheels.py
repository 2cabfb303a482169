"""Which of a URDF's links are driven wheels, and whether we can drive them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from treebot.errors import InputError, Place
from treebot.files._shapes import child, numbers, transform
from treebot.files._xml import Element
from treebot.geometry import Floats
from treebot.robot.urdf._model import UrdfLink, UrdfModel

_TURNING = ("continuous", "revolute")
_CASTER = re.compile(r"cast[eo]r|swivel|passive|idler", re.IGNORECASE)
_SIDEWAYS = re.compile(r"mecanum|omni_?(wheel|drive|dir)|planar_move|holonomic", re.IGNORECASE)
_DENIED = re.compile(r"(?<![a-z])no[nt]?[-_ ]?(holonomic|mecanum|omni|ackerman)", re.IGNORECASE)
_STEERED = re.compile(r"ackermann?|tricycle|bicycle|swerve", re.IGNORECASE)
_DIFFERENTIAL = re.compile(r"diff_?-?drive|skid_?steer", re.IGNORECASE)
_ONLY = "treebot drives differential and skid-steer bases."


@dataclass
class Drivetrain:
    wheels: list[UrdfLink]
    radius: float
    track: float
    wheelbase: float
    top_speed: float | None
    """By the joints' limits."""
    guesses: list[str] = field(default_factory=list)


def find_drive(model: UrdfModel) -> Drivetrain:
    """Also moves the model, so that its origin is on the floor midway between the wheels."""
    plugins = [each for each in model.root.walk() if each.tag == "plugin"]
    _refuse_by_name(model, plugins)
    guesses = []
    wheels = _turning_wheels(model)
    if not wheels:
        wheels = [
            link
            for link in model.links.values()
            if re.search("wheel", link.name, re.IGNORECASE) and len(link.surface)
            if link.joint_type == "fixed" and not _is_caster(link)
        ]
        guesses += ["the wheels' joints are fixed, so these are the links named so"]
    if len(wheels) < 2:
        raise _no_wheels(model)
    if wheels[0].joint_type in _TURNING and _face_forward(model, wheels):
        guesses.append("its axles are not along y, so it was turned to face along x")
    stated = _stated_radius(plugins)
    radii = {wheel: _radius(wheel) for wheel in wheels}
    radius = max(radii.values()) or stated
    if not radius:
        axle = wheels[0].frame[2, 3]
        measured = model.named("base_footprint") and axle > 0.005
        radius = axle if measured else _span([w.frame[1, 3] for w in wheels]) / 5
        guesses.append("no wheel's shape could be read, so the radius is a guess")
    wheels = [wheel for wheel in wheels if radii[wheel] >= 0.95 * max(radii.values())]
    centres = np.array([_centre(wheel) for wheel in wheels])
    middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
    left, right = (centres[side * (centres[:, 1] - middle[1]) > 0.005] for side in (1, -1))
    if not len(left) or len(left) != len(right) or len(left) + len(right) < len(wheels):
        names = ", ".join(wheel.name for wheel in wheels)
        raise _refusal(wheels[0], f"its wheels are not in left and right pairs: {names}")
    track, wheelbase = left[:, 1].mean() - right[:, 1].mean(), _span(left[:, 0].tolist())
    if not 0.002 < radius < 2 or track > 10:
        cause = f"its wheels have a radius of {radius:g} m, and are {track:g} m apart"
        raise InputError.at(_place(wheels[0]), cause, "Write lengths in metres, and scale meshes.")
    floor = centres[:, 2].min() - radius
    sprung = any(link.joint_type == "prismatic" for link in wheels[0].above())
    if sprung and abs(floor) < radius / 2:  # the wheels drop to where the model's origin is
        floor = 0.0
    model.move(transform(-middle[0], -middle[1], -floor, 0, 0, 0))
    limits = [numbers(child(wheel.joint, "limit"), "velocity", 0)[0] for wheel in wheels]
    wheelbase = wheelbase if wheelbase > radius else 0.0
    return Drivetrain(
        wheels, float(radius), track, wheelbase, min(limits) * radius or None, guesses
    )


def _span(values: list[float]) -> float:
    return float(max(values) - min(values))


def _place(link: UrdfLink) -> Place:
    return (link.joint or link.element).place


def _refusal(link: UrdfLink, cause: str) -> InputError:
    return InputError.at(_place(link), f"this robot cannot be driven: {cause}", _ONLY)


def _no_wheels(model: UrdfModel) -> InputError:
    moving = [link for link in model.links.values() if link.joint_type != "fixed"]
    cause = "this robot cannot be driven: it has no pair of wheels"
    if moving:
        cause += f", and its {len(moving)} moving joints look like an arm or legs"
    return InputError.at(_place(moving[0]) if moving else model.root.place, cause, _ONLY)


def _refuse_by_name(model: UrdfModel, plugins: list[Element]) -> None:
    """Rollers are seldom modelled, so only a name can show a mecanum wheel."""

    def words(element: Element) -> str:
        text = " ".join([*element.attributes.values(), element.text])
        return _DENIED.sub("", re.sub(r"(?<=[a-z])(?=No[nt]?[A-Z_h])", " ", text))

    if any(_DIFFERENTIAL.search(words(plugin)) for plugin in plugins):
        return
    driven = [link for link in model.links.values() if link.joint_type in _TURNING]
    parts = [part for link in driven if not _is_caster(link) for part in link.element.walk()]
    # Two wheels alone can neither steer nor move sideways, whatever the robot is called.
    named = [model.root] if sum(not _is_caster(link) for link in driven) != 2 else []
    for element in [*plugins, *parts, *named]:
        for pattern, kind in ((_SIDEWAYS, "mecanum or omni"), (_STEERED, "steered")):
            if found := pattern.search(words(element)):
                cause = f"this robot cannot be driven: '{found[0]}' shows that it has {kind} wheels"
                raise InputError.at(element.place, cause, _ONLY)


def _is_caster(link: UrdfLink) -> bool:
    chain = [link, *(each for each in link.above() if each.parent)]
    return any(_CASTER.search(f"{each.name} {each.joint_name}") for each in chain)


def _is_level(link: UrdfLink) -> bool:
    return link.joint_type in _TURNING and abs(link.axis[2]) < 0.3


def _rolls(link: UrdfLink) -> bool:
    limit = child(link.joint, "limit")
    travel = numbers(limit, "upper", 0)[0] - numbers(limit, "lower", 0)[0]
    named = re.search("wheel|tire|tyre", f"{link.name} {link.joint_name}", re.IGNORECASE)
    endless = link.joint_type == "continuous" or travel > 20 or (named and not 0 < travel < 6)
    return _is_level(link) and bool(endless)


def _turning_wheels(model: UrdfModel) -> list[UrdfLink]:
    """The lowest links that roll, without casters. Raises where they steer, or move sideways."""
    rolling = [link for link in model.links.values() if _rolls(link) and not _is_caster(link)]
    for link in rolling:
        if sum(_is_level(each) for each in link.children) >= 4:
            raise _refusal(link, f"{link.name} has rollers, as a mecanum or omni wheel does")
    wheel_tops = max((link.frame[2, 3] + 2 * _radius(link) for link in rolling), default=-math.inf)
    for link in model.links.values():
        upright = link.joint_type in _TURNING and abs(link.axis[2]) > 0.7 and not _is_caster(link)
        named = re.search("wheel|steer", f"{link.name} {link.joint_name}", re.IGNORECASE)
        if upright and named and link.frame[2, 3] <= wheel_tops and _is_steering(model, link):
            raise _refusal(link, f"its wheels are steered, by {link.joint_name}")
    bottoms = {link: link.frame[2, 3] - _radius(link) for link in rolling}
    lowest = min(bottoms.values(), default=0.0)
    wheels = []
    for link in (each for each in rolling if bottoms[each] < lowest + 0.02 + _radius(each) / 2):
        pivots = [a for a in link.above() if a.joint_type in _TURNING and abs(a.axis[2]) > 0.7]
        if not pivots:
            wheels.append(link)
        elif len(rolling) > 2 and _is_steering(model, pivots[0]):
            raise _refusal(pivots[0], f"its wheels are steered, by {pivots[0].joint_name}")
    for wheel in wheels:
        if abs(float(wheel.axis @ wheels[0].axis)) < 0.95 and len(wheels) > 2:
            raise _refusal(wheel, "its wheels point different ways, as omni wheels do")
    return wheels


def _is_steering(model: UrdfModel, pivot: UrdfLink) -> bool:
    """Whether an upright joint above a wheel is steered, and no caster's free swivel."""
    driven = {
        part.attributes.get("name")
        for block in (*model.elements("transmission"), *model.elements("ros2_control"))
        for part in block.children
        if part.tag == "joint" and (block.tag == "transmission" or child(part, "command_interface"))
    }
    named = re.search("steer", f"{pivot.name} {pivot.joint_name}", re.IGNORECASE)
    return pivot.joint_type == "revolute" or pivot.joint_name in driven or bool(named)


def _face_forward(model: UrdfModel, wheels: list[UrdfLink]) -> bool:
    """Turn a model that a CAD program left facing another way. Whether it had to."""
    x, y, _ = wheels[0].axis
    if abs(y) > 0.99:
        return False
    model.move(transform(0, 0, 0, 0, 0, math.pi / 2 - math.atan2(y, x)))
    sides = [w.frame[1, 3] * (1 if "left" in w.name.lower() else -1) for w in wheels]
    if any("left" in wheel.name.lower() for wheel in wheels) and sum(sides) < 0:
        model.move(transform(0, 0, 0, 0, 0, math.pi))
    return True


def _tyre(wheel: UrdfLink) -> Floats:
    """The points of a wheel and of what is fixed to it."""
    return np.concatenate([each.points for each in wheel.walk()])


def _centre(wheel: UrdfLink) -> Floats:
    """On its axle, and in the middle of its tread, which may be to one side of its joint."""
    centre, points = wheel.frame[:3, 3].copy(), _tyre(wheel)
    if len(points):
        reach = np.hypot(*(points - centre)[:, ::2].T)
        tread = points[reach > 0.9 * reach.max()] if reach.max() else points
        centre[1] = (tread[:, 1].min() + tread[:, 1].max()) / 2
    return centre


def _radius(wheel: UrdfLink) -> float:
    points = _tyre(wheel)
    return _span(points[:, 2].tolist()) / 2 if len(points) else 0.0


def _stated_radius(plugins: list[Element]) -> float:
    for part in (part for plugin in plugins for part in plugin.children):
        if (name := part.tag.lower().replace("_", "")) in ("wheeldiameter", "wheelradius"):
            return numbers(part, "", 0)[0] / (2 if name == "wheeldiameter" else 1)
    return 0.0
