"""A battery that drains with time and motion, and fills at a charger."""

import math

from pydantic import Field

from treebot.devices.battery import BatterySpec, BatteryState
from treebot.files.model import Model
from treebot.geometry import wrap
from treebot.units import Fraction, Hertz, Seconds

from ..component import SimDriver
from ..history import History

STEP = 0.2
"""Seconds between the battery's sums, which need not be done at every tick."""


class BatterySettings(Model):
    """The defaults are about those of a TurtleBot 4."""

    charge: Fraction = Field(default=1.0, ge=0, le=1, description="at the start")
    standing_time: Seconds = Field(default=14_400, gt=0, description="full to empty, at rest")
    driving_time: Seconds = Field(default=9000, gt=0, description="full to empty, at top speed")
    charging_time: Seconds = Field(default=9000, gt=0, description="empty to full")
    rate: Hertz = Field(default=5.0, gt=0, description="how often it reports")


class SimBattery(SimDriver[BatteryState, None]):
    """Its voltage falls evenly with its charge. While it is empty, the base does not move."""

    Settings = BatterySettings
    spec: BatterySpec
    settings: BatterySettings

    def attach(self) -> None:
        profile = self.link.setup.robots[self.robot]
        self._limits, body = profile.limits, profile.body
        self._nose = body.front
        self._chargers = self.link.setup.world.chargers
        self._pose = self.physics.pose(self.robot)
        self._charge = self.settings.charge
        self._truth = self.physics.state(self.robot)
        self._truth |= {"battery": self._charge, "charging": self._on_charger(), "charges": 0}
        self._history = History(self.latency + 1 / self.settings.rate, self._now())
        self._summed = 0.0

    def after_step(self, duration: float) -> None:
        if (duration := self.physics.time - self._summed) < STEP - 1e-9:
            return
        settings, limits, truth = self.settings, self._limits, self._truth
        self._summed = self.physics.time
        before, self._pose = self._pose, self.physics.pose(self.robot)
        charging = self._on_charger()
        if charging:
            self._charge = min(1.0, self._charge + duration / settings.charging_time)
        else:
            seconds_at_top_speed = max(
                before.distance_to(self._pose) / limits.speed,
                abs(wrap(self._pose.yaw - before.yaw)) / limits.turn_rate,
            )
            motors = max(0.0, 1 / settings.driving_time - 1 / settings.standing_time)
            used = duration / settings.standing_time + min(seconds_at_top_speed, duration) * motors
            self._charge = max(0.0, self._charge - used)
        truth["charges"] += charging and not truth["charging"]
        truth["battery"], truth["charging"] = self._charge, charging
        self._history.add(self.physics.time, self._now())

    def _on_charger(self) -> bool:
        return any(charger.feeds(self._pose, self._nose) for charger in self._chargers)

    def _now(self) -> tuple[float, bool]:
        return self._charge, self._truth["charging"]

    def measure(self) -> BatteryState:
        return self.measure_past(self.physics.time)

    def measure_past(self, time: float) -> BatteryState:
        time = math.floor(time * self.settings.rate + 1e-6) / self.settings.rate
        if self._last and self._last.time == time:
            return self._last
        before, after, share = self._history.around(time)
        charge, charging = after if share > 1 - 1e-6 else before
        return BatteryState(time, charge, voltage_at(self.spec, charge), charging)


def voltage_at(spec: BatterySpec, charge: float) -> float | None:
    empty, full = spec.empty_voltage, spec.full_voltage
    return empty + charge * (full - empty) if empty and full else None
