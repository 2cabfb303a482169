"""A robot's shape, and the limits of its motion."""

from __future__ import annotations

import math
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, model_validator

from treebot.files._colours import COLOURS, Colour
from treebot.files.model import Model
from treebot.geometry import Point3
from treebot.units import (
    Kilograms,
    Metres,
    MetresPerSecond,
    MetresPerSecondSquared,
    Number,
    RadiansPerSecond,
    RadiansPerSecondSquared,
)

Length = Annotated[Metres, Field(gt=0)]


class Part(Model):
    """A solid piece of a robot, besides its hull."""

    name: str = "body"
    shape: Literal["box", "cylinder"] = "box"
    size: tuple[Length, Length, Length]
    at: Point3 = Field(description="its centre, in the frame of what carries it")
    mass: Kilograms = Field(default=0.0, ge=0)
    friction: Number = Field(default=0.3, ge=0)
    colour: Colour = COLOURS["grey"]


class Body(Model):
    """The hull: round if it has a `radius`, or else `length` by `width`."""

    radius: Length | None = None
    length: Length | None = None
    width: Length | None = None
    height: Length = Field(description="of its top above the floor")
    clearance: Length | None = Field(default=None, description="of its underside above the floor")
    centre: Metres = Field(
        default=0.0, description="how far ahead of the turning point its middle is"
    )
    mass: Kilograms = Field(gt=0)
    colour: Colour = COLOURS["grey"]
    parts: list[Part] = Field(default=[])

    @model_validator(mode="after")
    def _has_outline(self) -> Body:
        if not (self.radius or (self.length and self.width)):
            raise ValueError("the body has no outline. Give `radius`, or `length` and `width`.")
        return self

    @property
    def half_length(self) -> float:
        return self.radius or (self.length or 0.0) / 2

    @property
    def half_width(self) -> float:
        return self.radius or (self.width or 0.0) / 2

    @property
    def front(self) -> float:
        """From the turning point to the nose."""
        return self.half_length + self.centre

    @property
    def shoulder(self) -> float:
        """From the turning point to the front corners. A round body's are at 45°."""
        return self.centre + self.half_length * (math.sqrt(0.5) if self.radius else 1.0)

    @property
    def back(self) -> float:
        """From the turning point to the tail."""
        return self.half_length - self.centre

    @property
    def reach(self) -> float:
        """The radius of the circle that the hull sweeps when it turns on the spot."""
        ahead = self.half_length + abs(self.centre)
        return ahead if self.radius else math.hypot(ahead, self.half_width)


class Ramp(NamedTuple):
    """How quickly a speed or a turn rate can rise in size, and fall, each second."""

    up: float
    down: float

    def step(self, rate: float, wanted: float, duration: float) -> float:
        """What `rate` has become after heading for `wanted` for `duration`."""
        if rate * wanted < 0:
            braking = abs(rate) / self.down
            if braking >= duration:
                return rate - math.copysign(self.down * duration, rate)
            rate, duration = 0.0, duration - braking
        most = (self.up if abs(wanted) > abs(rate) else self.down) * duration
        return wanted if abs(wanted - rate) <= most else rate + math.copysign(most, wanted - rate)

    def stopping_distance(self, rate: float, delay: float = 0.0) -> float:
        """How far it goes, with the sign of `rate`, if braking begins after `delay`."""
        return rate * (delay + abs(rate) / (2 * self.down))

    def safe_rate(self, distance: float, delay: float) -> float:
        """The inverse of `stopping_distance`, for a `delay` of more than zero."""
        if math.isinf(distance):
            return distance
        return 2 * distance / (delay + math.sqrt(delay**2 + 2 * abs(distance) / self.down))


class Limits(Model):
    """Without an acceleration, a base is taken to change speed at once."""

    speed: MetresPerSecond = Field(gt=0)
    turn_rate: RadiansPerSecond = Field(gt=0)
    acceleration: MetresPerSecondSquared | None = Field(default=None, gt=0)
    deceleration: MetresPerSecondSquared | None = Field(
        default=None, gt=0, description="when braking; `acceleration` if absent"
    )
    turn_acceleration: RadiansPerSecondSquared | None = Field(default=None, gt=0)
    turn_deceleration: RadiansPerSecondSquared | None = Field(
        default=None, gt=0, description="when braking; `turn_acceleration` if absent"
    )
    reverse_distance: Metres | None = Field(
        default=None, ge=0, description="the most that it backs before it must drive forward"
    )

    @property
    def linear(self) -> Ramp:
        return Ramp(
            self.acceleration or math.inf, self.deceleration or self.acceleration or math.inf
        )

    @property
    def angular(self) -> Ramp:
        up = self.turn_acceleration or math.inf
        return Ramp(up, self.turn_deceleration or up)

    def top_speed(self, wanted: float | None) -> float:
        """The speed limit, or `wanted` if that is given and lower."""
        return min(wanted or self.speed, self.speed)
