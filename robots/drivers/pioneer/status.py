"""A Pioneer's status packets, and the odometry that their wrapping counters add up to."""

import struct
from dataclasses import dataclass

from treebot.geometry import Pose, wrap

from .. import serial
from .models import Factors

_TYPES = (0x32, 0x33)
_FIXED = struct.Struct("<xHHhhhBH2xHxB")
_ECHO = struct.Struct("<BH")
_FINE_BATTERY = struct.Struct("<5xH")
_NOT_CHARGING, _UNKNOWN = 0, 255
"""Of the charge state. The values between are the stages of a charge."""
_BITS = 15
_COUNTER = 1 << _BITS


@dataclass(frozen=True)
class Status:
    """One standard status packet. Positions, speeds and ranges are in the model's own counts."""

    x: int
    y: int
    heading: int
    wheels: tuple[int, int]
    volts: float
    enabled: bool
    """Whether the motors are on. A Pioneer 1 does not say."""
    stalled: tuple[bool, bool]
    front_bumpers: int
    rear_bumpers: int
    """A bit for each segment that is pressed."""
    sonar: dict[int, int]
    """The ranges measured since the last packet, by transducer."""
    charging: bool | None = None
    """None where the firmware does not say."""

    @classmethod
    def parse(cls, payload: bytes) -> "Status | None":
        """None for a packet of another type, or one too short for what it claims to hold."""
        if len(payload) < _FIXED.size or payload[0] not in _TYPES:
            return None
        x, y, heading, left, right, battery, contact, flags, echoes = _FIXED.unpack_from(payload)
        end = _FIXED.size + echoes * _ECHO.size
        if len(payload) < end:
            return None
        if len(payload) >= end + _FINE_BATTERY.size:  # the first field stops at 25.5 V
            battery = _FINE_BATTERY.unpack_from(payload, end)[0] or battery
        rest = payload[end + _FINE_BATTERY.size :]
        state = rest[0] if rest else _UNKNOWN
        return cls(
            x=x % _COUNTER,
            y=y % _COUNTER,
            heading=heading,
            wheels=(left, right),
            volts=battery / 10,
            enabled=bool(flags & 1),
            stalled=(bool(contact & 0x001), bool(contact & 0x100)),
            front_bumpers=contact >> 9,
            rear_bumpers=(contact & 0xFF) >> 1,
            sonar=dict(_ECHO.iter_unpack(payload[_FIXED.size : end])),
            charging=None if state == _UNKNOWN else state != _NOT_CHARGING,
        )


def unwrap(change: int) -> int:
    """The shortest move that changes a 15-bit counter by `change`."""
    return serial.unwrap(change, _BITS)


class Odometer:
    """Follows the counters through their wrap-around, from the origin at the first packet."""

    def __init__(self, factors: Factors, first: Status) -> None:
        self._factors = factors
        self._last = first
        self._x = self._y = 0
        self._origin = Pose(0.0, 0.0, wrap(first.heading * factors.angle))

    def update(self, status: Status) -> Pose:
        """The pose at `status`. The robot must have moved under half a counter since the last."""
        self._x += unwrap(status.x - self._last.x)
        self._y += unwrap(status.y - self._last.y)
        self._last = status
        step = self._factors.distance
        heading = status.heading * self._factors.angle
        return self._origin.relative(Pose(self._x * step, self._y * step, heading))
