"""A profile's choice of navigation parts."""

from typing import Literal

from pydantic import Field

from treebot.files.model import Model
from treebot.units import Metres, Seconds


class NavigationSpec(Model):
    planner: str | None = Field(
        default=None, description="`clearance` for a robot that does 1 m/s, or else `shortest`"
    )
    controller: str = Field(default="predictive", description="or `tracker`")
    layers: list[str] = Field(default=[], description="costmap layers besides the shipped ones")
    sensors: list[str] | None = Field(
        default=None, description="the ranges devices that it looks with; all if absent"
    )
    collision_check: Literal["navigation", "all"] = Field(
        default="navigation", description="which leaves it applies to"
    )
    reaction: Seconds = Field(
        default=0.25, gt=0, le=5, description="that the collision check allows before braking"
    )
    load_radius: Metres | None = Field(
        default=None, gt=0, description="round a gripper's load; the width that it grips if absent"
    )
