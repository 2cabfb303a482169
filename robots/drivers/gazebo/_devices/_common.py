"""What the devices that Gazebo drives have in common."""

from __future__ import annotations

from collections.abc import Iterable

from pydantic import Field

from treebot.files._sdf import number_of, text_of
from treebot.files._xml import Element
from treebot.files.model import Model

from .._lockstep import Lockstep
from .._robot import Part, RobotModel
from .._writing import identifier, put, remove


class SensorSettings(Model):
    sensor: str | None = Field(default=None, description="its name or its topic in your model")


class InGazebo:
    """Comes before a device of our simulator among a class's bases, whose faults it keeps."""

    systems: Iterable[str] = ()
    """Those that the world needs for it."""
    lockstep: Lockstep
    _is_as_profiled: bool

    def fit(self, model: RobotModel) -> None:
        """Find its sensor or system in the model, or add one."""

    def subscribe(self) -> None:
        """Say what it needs to hear, since a tree uses it."""

    def begin(self) -> None:
        """Take the first reading, now that Gazebo is open and at rest."""


def topic_of(model: RobotModel, sensor: Part, device: str) -> str:
    topic = model.topic(text_of(sensor.element, "topic"), identifier(device))
    put(sensor.element, {"topic": topic, "always_on": True})
    return topic


def take_noise(holder: Element | None) -> dict[str, float]:
    """Take its `<noise>` out, for us to add. Gazebo's own would not repeat from the run's seed."""
    names = "mean", "stddev", "bias_mean", "bias_stddev"
    noise = {name: number_of(holder, f"noise/{name}", 0.0) for name in names}
    remove(holder, "noise")
    return noise
