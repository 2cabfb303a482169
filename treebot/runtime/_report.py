"""How a run ended."""

from __future__ import annotations

import dataclasses
import enum
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypedDict

import numpy as np

from treebot.errors import Problem
from treebot.geometry import Pose

Outcome = Literal["success", "failure", "timeout", "error", "interrupted"]

EXIT_CODES: dict[Outcome, int] = {"success": 1, "failure": 1, "timeout": 1, "interrupted": 130}
"""A success counts as failed until `Report.rule` passes it. An error brings its own code."""


class Collision(TypedDict):
    """Each speed is that body's towards the other, just before they met; None if it is unknown."""

    time: float
    robot: str
    other: str
    robot_speed: float | None
    other_speed: float | None


def collision_text(collision: Collision) -> str:
    robot, other = collision["robot"], collision["other"]
    text = f"{robot} and {other} collided at {collision['time']:.1f} s"
    if (own := collision["robot_speed"]) is None or (its := collision["other_speed"]) is None:
        return text
    return f"{text} (towards the other: {robot} {own:.2f} m/s, {other} {its:.2f} m/s)"


class FeltContact(TypedDict):
    time: float
    device: str
    kind: Literal["bump", "stall"]


def felt_text(robot: str, contacts: list[FeltContact]) -> str:
    """One line, however many there were."""
    each = [f"a {contact['kind']} at {contact['time']:.1f} s" for contact in contacts]
    more = f", and {len(each) - 5} more" if len(each) > 5 else ""
    return f"{robot} felt {', '.join(each[:5])}{more}"


@dataclass
class RobotReport:
    status: Outcome
    pose: Pose | None
    blackboard: dict[str, Any]
    log: list[str] = field(default_factory=list)
    felt_contacts: list[FeltContact] = field(default_factory=list)


@dataclass
class Report:
    """The fields of `treebot run --json`."""

    passed: bool = False
    status: Outcome = "error"
    """How the trees ended. A `success` that has not `passed` is a false success."""
    reason: str = ""
    seed: int = 0
    sim_time: float = 0.0
    wall_time: float = 0.0
    ticks: int = 0
    collisions: int | None = 0
    """None where no referee saw the run, as on a real robot."""
    referee: dict[str, float] = field(default_factory=dict)
    robots: dict[str, RobotReport] = field(default_factory=dict)
    deciding_node: str | None = None
    overruns: int = 0
    lateness_p99: float | None = None
    watchdog_stops: int = 0
    exit_code: int = 3
    problems: tuple[Problem, ...] = ()
    collision_list: list[Collision] = field(default_factory=list)

    @property
    def false_success(self) -> bool:
        return self.status == "success" and not self.passed

    def end(self, status: Outcome, reason: str) -> None:
        """Note how the trees ended. A success has not passed until `rule` says so."""
        self.status, self.reason, self.exit_code = status, reason, EXIT_CODES.get(status, 3)

    def rule(self, objections: list[str], agreement: str) -> None:
        """Pass a success, with `agreement` as the reason, unless the referee has `objections`."""
        if self.status == "success" and objections:
            self.reason = "false success: " + "; ".join(objections)
        elif self.status == "success":
            self.passed, self.reason, self.exit_code = True, agreement, 0

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = jsonable(self)
        data["collisions"] = self.collisions if self.ticks else None
        return data | {"problems": [problem.to_json() for problem in self.problems]}


def jsonable(value: Any, depth: int = 0) -> Any:
    """`value` as strict JSON data. What is large or opaque, such as an image, is only named."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (bool, int, str)):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, np.ndarray):
        small = value.size <= 64
        return jsonable(value.tolist(), depth) if small else f"<array {value.shape} {value.dtype}>"
    if isinstance(value, (enum.Enum, Path)):
        return value.name if isinstance(value, enum.Enum) else str(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [each.name for each in dataclasses.fields(value)]
        value = {name: getattr(value, name) for name in names if not name.startswith("_")}
    if isinstance(value, (set, frozenset)):
        value = sorted(value, key=str)
    if depth < 12 and isinstance(value, dict):
        return {str(key): jsonable(item, depth + 1) for key, item in value.items()}
    if depth < 12 and isinstance(value, (list, tuple)):
        return [jsonable(item, depth + 1) for item in value]
    return f"<{type(value).__name__}>"
