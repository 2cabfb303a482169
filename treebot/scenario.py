"""A scenario file: a world, robots with their trees, a time limit and a goal."""

from typing import Any, Literal

from pydantic import Field

from treebot.files.model import FileModel, Model
from treebot.geometry import Pose
from treebot.units import Seconds


class ScenarioRobot(Model):
    """One robot of a scenario."""

    profile: str | None = Field(default=None, description="the robot's name if absent")
    tree: str
    params: dict[str, Any] = Field(default={})
    start: Pose | None = Field(default=None, description="in place of the world's")


class Rules(Model):
    """What the referee holds a run to."""

    goal: dict[str, dict[str, Any] | None] = Field(default={}, description="settings by goal")
    intended_contacts: list[str] = Field(
        default=[], description="names of things that robots may touch; * is a wildcard"
    )
    collisions: Literal["fatal", "counted"] = "fatal"


class Scenario(FileModel, Rules):
    world: str | None = Field(default=None, description="the first robot's own if absent")
    robots: dict[str, ScenarioRobot] = Field(min_length=1)
    time_limit: Seconds = Field(default=600.0, gt=0)
    period: Seconds | None = Field(default=None, ge=0.001, description="in place of the profiles'")
    faults: str | None = Field(default=None, description="used unless --faults names another")
    leaves: list[str] = Field(default=[], description="Python files that define more leaves")
