"""A wheeled base: velocity commands in, odometry and stall flags out."""

import logging
import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from pydantic import Field, model_validator

from treebot.devices import Device, DeviceSpec, Driver, Host, Reading
from treebot.devices._calibration import (
    MOST_FACTOR,
    CorrectedOdometry,
    WheelCalibration,
    WheelCorrection,
)
from treebot.devices._odometry_checks import (
    FreezeCheck,
    JumpFilter,
    OneWheelMonitor,
    ProgressMonitor,
    RecoilMonitor,
)
from treebot.errors import DeviceError
from treebot.geometry import Pose
from treebot.units import Metres, RadiansPerSecond

logger = logging.getLogger("treebot")


class Velocity(NamedTuple):
    """Forward speed in m/s, and turn rate in rad/s to the left."""

    speed: float
    turn_rate: float


STOP = Velocity(0.0, 0.0)
_SENT_FOR = 2.0
"""Seconds of commands that a base remembers."""


@dataclass(frozen=True)
class Odometry(Reading):
    """Dead reckoning, which starts at the origin and drifts."""

    pose: Pose
    velocity: Velocity = STOP
    stalled: tuple[bool, bool] = (False, False)
    """Whether the left and the right wheel are driven but held still."""
    unresponsive: bool = False
    """Whether `stalled` was set because the base is commanded but not moving, not by its motors."""


class BaseSpec(DeviceSpec):
    wheel_radius: Metres = Field(gt=0)
    track: Metres = Field(gt=0, description="distance between the left and right wheels")
    wheelbase: Metres = Field(
        default=0.0, ge=0, description="distance between two axles; 0 for one axle"
    )
    steering: Literal["differential", "none"] = "differential"
    max_wheel_speed: RadiansPerSecond | None = Field(default=None, gt=0)
    calibration: WheelCalibration | None = Field(
        default=None, description="the true sizes, where its odometry assumes those above"
    )

    @model_validator(mode="after")
    def _is_calibrated_plausibly(self) -> "BaseSpec":
        assumed = self.wheel_radius, self.wheel_radius, self.track
        for size, nominal in zip(self._true_sizes(), assumed, strict=True):
            if not 1 / MOST_FACTOR <= size / nominal <= MOST_FACTOR:
                cause = f"the calibration has {size:g} m where the base has {nominal:g} m"
                raise ValueError(f"{cause}. Check the units, or calibrate again.")
        return self

    def _true_sizes(self) -> tuple[float, float, float]:
        calibration = self.calibration or WheelCalibration.model_construct()
        return calibration.sizes(self.wheel_radius, self.track)

    def _correction(self) -> WheelCorrection:
        return WheelCorrection.of(self._true_sizes(), self.wheel_radius, self.track)

    def wheel_speeds(self, velocity: Velocity) -> tuple[float, float]:
        """The left and right wheel speeds, in rad/s, that give `velocity` without slip."""
        spin = velocity.turn_rate * self.track / 2
        radius = self.wheel_radius
        return (velocity.speed - spin) / radius, (velocity.speed + spin) / radius

    def motion(self, left: float, right: float) -> Velocity:
        """The inverse of `wheel_speeds`. Wheel angles give a distance and a turn likewise."""
        radius = self.wheel_radius
        return Velocity(radius * (left + right) / 2, radius * (right - left) / self.track)


class Base(Device[Odometry, Velocity]):
    """Moves only while a leaf keeps asking: a tick with no request stops it."""

    kind = "base"
    Spec = BaseSpec
    exclusive = True
    spec: BaseSpec

    def __init__(
        self, name: str, spec: DeviceSpec, driver: Driver[Odometry, Velocity], host: Host
    ) -> None:
        super().__init__(name, spec, driver, host)
        self._sent: deque[tuple[float, Velocity]] = deque()
        limits = host.profile.limits
        self._jumps = JumpFilter(limits)
        self._progress = ProgressMonitor(limits, self.spec.wheel_radius, self.spec.track)
        self._recoil = RecoilMonitor(self.spec.wheel_radius)
        self._one_wheel = OneWheelMonitor(self.spec.wheel_radius, self.spec.track)
        self._freeze = FreezeCheck()
        self._correction = self.spec._correction()
        self._corrected = CorrectedOdometry(self._correction)
        self._fault = ""
        self._raw: Odometry | None = None
        self._smooth: Odometry | None = None

    @property
    def last_command(self) -> Velocity:
        """The velocity that was last sent, within the profile's limits."""
        sent = self.sent
        return sent[-1][1] if sent else STOP

    @property
    def sent(self) -> deque[tuple[float, Velocity]]:
        """The time and the velocity of each tick's command in the last 2 s, oldest first.

        Whatever holds the ticks up, such as a pause or a lost link, also stops the base. So a gap
        counts as a stop.
        """
        sent, host = self._sent, self._host
        if sent and host.now - sent[-1][0] > max(0.5, 3 * host.period) and sent[-1][1] != STOP:
            sent.append((sent[-1][0] + host.period, STOP))
        return sent

    def drive(self, speed: float, turn_rate: float = 0.0) -> None:
        """Move at `speed` m/s and `turn_rate` rad/s until the next tick."""
        if not (math.isfinite(speed) and math.isfinite(turn_rate)):
            raise ValueError(f"a velocity must be finite, not ({speed}, {turn_rate})")
        self.request(Velocity(float(speed), float(turn_rate)))

    def read(self) -> Odometry:
        odometry = super().read()
        if self._fault:
            raise DeviceError(f"{self._label} {self._fault}")
        return odometry

    def _checked(self, reading: Odometry) -> Odometry | None:
        if reading is not self._raw:
            if not math.isfinite(sum(reading.pose) + sum(reading.velocity)):
                return self._refuse("its odometry is not finite. Check the base's driver.")
            self._raw, self._invalid = reading, ""
            self._smooth = self._calibrated(self._without_jumps(reading))
            self._fault = self._impossibility(reading)
        smooth = self._smooth or reading
        stuck = self._progress.stuck(self._host.now, smooth.time, smooth.pose)
        stuck |= self._recoil.recoiled(self._host.now, smooth.time, smooth.pose)
        one_stuck = self._one_wheel.stuck(smooth.time, smooth.pose, self.last_command)
        stuck |= one_stuck and not (any(smooth.stalled) or self._driver.scripted)
        if stuck and not all(smooth.stalled):
            return replace(smooth, stalled=(True, True), unresponsive=True)
        return smooth

    def _calibrated(self, reading: Odometry) -> Odometry:
        if not self._calibration:
            return reading
        velocity = Velocity(*self._correction(*reading.velocity))
        return replace(reading, pose=self._corrected.update(reading.pose), velocity=velocity)

    def _for_driver(self, command: Velocity) -> Velocity:
        """What to send so that the robot truly moves at `command`."""
        if not self._calibration or command == STOP:
            return command
        return self._limited(Velocity(*self._correction.inverse()(*command)))

    def _impossibility(self, reading: Odometry) -> str:
        """What shows that its odometry cannot be trusted at all, with the remedy."""
        if self._jumps.persistent:
            return (
                f"keeps jumping: {self._jumps.last_jump}. Check that it has one source, and that "
                "`limits` in the profile are the robot's."
            )
        excused = self._driver.scripted or any(reading.stalled)
        velocity = STOP if excused else reading.velocity
        if self._freeze.frozen_for(reading.time, reading.pose, velocity) > self.spec.timeout:
            return (
                f"says that it moves, but its pose has not changed for {self.spec.timeout:g} s. "
                "Check the link, and that its driver stamps a reading when that arrives."
            )
        return ""

    def _without_jumps(self, reading: Odometry) -> Odometry:
        jumps = self._jumps
        if self._driver.scripted:
            jumps.restart()
            self._recoil.commanded(self._host.now, STOP)
        before = jumps.count
        pose = jumps.update(reading.time, reading.pose, reading.velocity, self.last_command)
        if jumps.count > before:
            logger.warning(
                "%s: %s, which the robot cannot do, so that is not counted as motion. "
                "Was its odometry reset? If not, check `limits` in the profile.",
                self._label,
                jumps.last_jump,
            )
        if pose is reading.pose and jumps.velocity == reading.velocity:
            return reading
        return replace(reading, pose=pose, velocity=Velocity(*jumps.velocity))

    def resolve(self, requests: list[Velocity]) -> list[Velocity]:
        """Slow a request to the profile's limits, keeping the curve that it describes."""
        command = self._limited(requests[-1]) if requests else STOP
        now, sent = self._host.now, self.sent
        sent.append((now, command))
        while sent[0][0] < now - _SENT_FOR:
            sent.popleft()
        self._progress.commanded(now, command, self._host.period)
        self._recoil.commanded(now, command)
        return [command]

    def _limited(self, velocity: Velocity) -> Velocity:
        speed, turn_rate = velocity
        if self.spec.steering == "none":
            turn_rate = 0.0
        limits = self._host.profile.limits
        excess = max(1.0, abs(speed) / limits.speed, abs(turn_rate) / limits.turn_rate)
        if self.spec.max_wheel_speed:
            fastest = max(map(abs, self.spec.wheel_speeds(Velocity(speed, turn_rate))))
            excess = max(excess, fastest / self.spec.max_wheel_speed)
        return Velocity(speed / excess, turn_rate / excess)
