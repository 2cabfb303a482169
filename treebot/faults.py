"""Fault sets: how simulated devices misbehave. Every default is no fault."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from treebot.errors import InputError, Place, suggest
from treebot.files.extends import load_extended
from treebot.files.model import FileModel, Model, validate
from treebot.files.shipped import locate
from treebot.units import Decibels, Fraction, Metres, Number, Radians, RadiansPerSecond, Seconds

Share = Annotated[Fraction, Field(ge=0, le=1)]


class RangeFaults(Model):
    noise: Metres = Field(default=0.0, ge=0, description="σ at any range")
    relative_noise: Share = Field(default=0.0, description="σ added in proportion to the range")
    missing: Share = 0.0


class BaseFaults(Model):
    radius_error: Share = Field(default=0.0, description="the most that each wheel's radius is off")
    delay_ticks: int = Field(default=0, ge=0, le=1000)


class GyroFaults(Model):
    bias: RadiansPerSecond = Field(default=0.0, ge=0, description="the most that the rate is off")


class PoseFaults(Model):
    noise: Metres = Field(default=0.0, ge=0)
    yaw_noise: Radians = Field(default=0.0, ge=0)


class CameraFaults(Model):
    gain: tuple[Number, Number] = Field(default=(1.0, 1.0), description="drifts between these")
    tint: Share = Field(default=0.0, description="the most that each channel's gain is off")
    noise: Number = Field(default=0.0, ge=0, description="σ in grey levels")
    blur: Number = Field(default=0.0, ge=0, description="the greatest σ in pixels")
    shadow: Share = Field(default=0.0, description="how much light a band of shadow takes")
    shadow_width: Share = Field(default=1 / 3, description="how much of the image that band covers")
    dropped: Share = 0.0


class RadioFaults(Model):
    lost: Share = 0.0
    doubled: Share = 0.0
    delay: Seconds = Field(default=0.0, ge=0, description="the longest")


class RfidFaults(Model):
    noise: Decibels = Field(default=0.0, ge=0)


class Outage(Model):
    """A spell in which one device fails outright."""

    device: str = Field(description="a device's name or kind")
    robot: str | None = Field(default=None, description="every robot if absent")
    start: Seconds = Field(ge=0)
    duration: Seconds | None = Field(default=None, gt=0, description="for ever if absent")
    effect: Literal["silent", "covered"] = Field(
        default="silent", description="a covered lens sees black"
    )

    def covers(self, time: float) -> bool:
        return time >= self.start and (self.duration is None or time < self.start + self.duration)


class Faults(FileModel):
    sonar: RangeFaults = Field(default_factory=RangeFaults)
    lidar: RangeFaults = Field(default_factory=RangeFaults)
    infrared: RangeFaults = Field(default_factory=RangeFaults)
    base: BaseFaults = Field(default_factory=BaseFaults)
    gyro: GyroFaults = Field(default_factory=GyroFaults)
    pose: PoseFaults = Field(default_factory=PoseFaults)
    tracker: PoseFaults = Field(default_factory=PoseFaults)
    camera: CameraFaults = Field(default_factory=CameraFaults)
    radio: RadioFaults = Field(default_factory=RadioFaults)
    rfid: RfidFaults = Field(default_factory=RfidFaults)
    outages: list[Outage] = Field(default=[])


def adjusted(faults: Faults, changes: dict[str, Any]) -> Faults:
    """`faults` with values changed by name, as in `rfid.noise`. `strength` scales them all."""
    data = faults.model_dump()
    for name, value in changes.items():
        place = Place(f"--set faults.{name}")
        section, _, setting = name.partition(".")
        if name == "strength":
            _scale(data, validate(_Strength, {name: value}, place).strength)
        elif isinstance(data.get(section), dict):
            data[section][setting] = value
        else:
            valid = ["strength", *(key for key in data if isinstance(data[key], dict))]
            raise InputError.at(place, f"no faults of '{section}'", suggest(section, valid))
        faults = validate(Faults, data, place)
        data = faults.model_dump()
    return faults


class _Strength(Model):
    strength: Fraction = Field(ge=0)


def _scale(data: dict[str, Any], strength: float) -> None:
    for section in (value for value in data.values() if isinstance(value, dict)):
        for name, value in section.items():
            if name == "gain":
                section[name] = [max(0.0, 1 + (end - 1) * strength) for end in value]
            elif name in ("missing", "shadow", "dropped", "lost", "doubled"):
                section[name] = min(1.0, value * strength)
            elif name != "shadow_width":
                scaled = value * strength
                section[name] = round(scaled) if isinstance(value, int) else scaled


def load_faults(name: str | Path, place: Place | None = None) -> Faults:
    """The fault set at a path or of a shipped name."""
    return validate(Faults, load_extended(locate(name, "fault set", place=place), "fault set"))
