"""The devices that a Pioneer's status packets feed."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from treebot.backend import Link
from treebot.devices import C, Driver, R
from treebot.devices.base import Odometry, Velocity
from treebot.devices.battery import BatteryState
from treebot.devices.number import NumberReading
from treebot.devices.ranges import RangesSpec, Scan
from treebot.devices.switch import SwitchState
from treebot.files.model import Model
from treebot.units import Metres

from .connection import Connection
from .protocol import Command, command
from .status import Status


class PioneerDriver(Driver[R, C]):
    Settings: ClassVar[type[Model]] = Model

    def __init__(self, link: Link, connection: Connection) -> None:
        self.link, self.connection = link, connection
        self.settings = link.settings(self.Settings)
        self.source = connection.settings.port

    def read(self) -> R | None:
        connection = self.connection
        if connection.packets and connection.settings.clock == "wall":
            connection.listen()
        if connection.odometry is None or connection.status is None:
            return None
        return self.reading(connection.odometry.time, connection.status)

    def reading(self, time: float, status: Status) -> R | None:
        """What the newest packet, which came at `time`, says of this device."""
        raise NotImplementedError


class PioneerBase(PioneerDriver[Odometry, Velocity]):
    def reading(self, time: float, status: Status) -> Odometry | None:
        return self.connection.odometry

    def write(self, command: Velocity) -> None:
        self.connection.drive(command)

    def stop(self) -> None:
        self.connection.stop()


class SonarSettings(Model):
    first: int = Field(default=0, ge=0, description="the transducer of the first beam")
    no_echo: Metres | None = Field(default=None, gt=0, description="if under `max_range`")


class PioneerSonar(PioneerDriver[Scan, None]):
    """A packet holds only the sonars that have just fired, so a scan gathers several."""

    Settings = SonarSettings
    settings: SonarSettings

    def open(self) -> None:
        spec = self.link.spec
        assert isinstance(spec, RangesSpec)
        self._beams = spec.layout()
        self._indices = range(self.settings.first, self.settings.first + len(self._beams))
        self._reach = min(spec.max_range, self.settings.no_echo or math.inf)
        self.connection.port.send(command(Command.SONAR, 1))

    def reading(self, time: float, status: Status) -> Scan | None:
        connection, unheard = self.connection, (-math.inf, math.nan)
        times, distances = np.array([connection.echoes.get(i, unheard) for i in self._indices]).T
        heard = np.isfinite(times)
        if not (heard.all() or (heard.any() and connection.swept)):
            return None
        distances[distances >= self._reach - connection.factors.sonar] = math.inf
        distances[times < times.max() - self.link.spec.timeout] = math.nan
        return Scan(float(times.max()), distances, self._beams)


class BumperSettings(Model):
    bumpers: Literal["front", "rear", "all"] = "all"


class PioneerBumper(PioneerDriver[SwitchState, None]):
    Settings = BumperSettings
    settings: BumperSettings

    def reading(self, time: float, status: Status) -> SwitchState:
        front, rear = status.front_bumpers, status.rear_bumpers
        pressed = {"front": front, "rear": rear, "all": front | rear}
        return SwitchState(time, bool(pressed[self.settings.bumpers]))


class PioneerBattery(PioneerDriver[NumberReading, None]):
    """In volts."""

    def reading(self, time: float, status: Status) -> NumberReading:
        return NumberReading(time, status.volts)


class PioneerBatteryState(PioneerDriver[BatteryState, None]):
    """The device works out the charge from the volts."""

    def reading(self, time: float, status: Status) -> BatteryState:
        return BatteryState(time, None, status.volts, status.charging)
