"""The connection to one robot in Webots: its clock and its devices."""

import contextlib
import math
import os
from fractions import Fraction
from typing import Any

from pydantic import Field

from treebot.errors import DeviceError, suggest
from treebot.files.model import Model
from treebot.units import Seconds

from .axes import Axes, Axis, Coordinates
from .library import Caller, load_bindings, reclaim_signals

_URL = "WEBOTS_CONTROLLER_URL"
_QUIT = -1
_CLOSE_TIMEOUT = 3.0


class WebotsSettings(Model):
    url: str | None = Field(
        default=None,
        pattern=r"^((ipc://|tcp://[^/]+:)\d+(/.*)?|[^:]+)$",
        description="a robot's name, ipc://PORT/NAME or tcp://HOST:PORT/NAME",
    )
    coordinates: Coordinates = Field(default="ENU", description="as in the world's WorldInfo")
    forward: Axis | None = Field(default=None, description="of the compass")
    up: Axis | None = Field(default=None, description="of the compass and the gyro")
    # At 50 s the library gives up by ending the process.
    connect_timeout: Seconds = Field(default=10.0, gt=0, le=45)
    linger: Seconds = Field(default=15.0, ge=0, description="how long a team's member stays on")


class Session:
    """Readings and commands pass only in `step`."""

    robot: Any
    quantum: int
    """The fewest whole milliseconds by which the world can step."""
    sampling: int
    """The milliseconds between readings, for `enable`."""

    def __init__(self, settings: WebotsSettings, team_name: str | None, period: float) -> None:
        self.settings = settings
        self.axes = Axes(settings.coordinates, settings.forward, settings.up)
        self.time = 0.0
        self._team_name, self._period = team_name, period
        self._caller: Caller | None = None
        self._stepping = False

    @property
    def usable(self) -> bool:
        """Once Webots has said to quit, a further call can end the process."""
        return self._stepping and self._caller is not None and not self._caller.busy

    def open(self) -> None:
        self._bindings = load_bindings()
        if self._bindings.Robot.created:
            raise DeviceError("Webots allows a process one connection. Start each run in its own.")
        self.robot = robot = self._connect()
        if not robot.getSynchronization():
            raise DeviceError(
                f"'{robot.getName()}' would drive on unwatched if a tick hung. "
                "Set its `synchronization` field to TRUE in Webots."
            )
        self.quantum = Fraction(robot.getBasicTimeStep()).limit_denominator(1000).numerator
        period = round(self._period * 1000)
        self.sampling = period if period % self.quantum == 0 else self.quantum
        self.time, self._stepping = robot.getTime(), True

    def _connect(self) -> Any:
        inherited, timeout = os.environ.get(_URL), self.settings.connect_timeout
        if url := self.settings.url or inherited or self._team_name:
            os.environ[_URL] = url
        self._caller = Caller()
        try:
            robot = self._caller.call(self._bindings.Supervisor, timeout)
        except TimeoutError:
            raise DeviceError(
                f"no answer from Webots{f' for {url}' if url else ''} within {timeout:g} s. "
                "Open the world, set the robot's `controller` field to <extern>, and check `url` "
                "under `backends: webots:` in the profile."
            ) from None
        finally:
            reclaim_signals()
        if inherited is None:
            os.environ.pop(_URL, None)
        else:
            os.environ[_URL] = inherited
        return robot

    def device(self, name: str, node: str) -> Any:
        """The robot's device called `name`, which must be of the bindings' class `node`."""
        robot, wanted = self.robot, getattr(self._bindings, node)
        devices = map(robot.getDeviceByIndex, range(robot.getNumberOfDevices()))
        fitting = {device.getName(): device for device in devices if isinstance(device, wanted)}
        if name not in fitting:
            raise DeviceError(
                f"'{robot.getName()}' in Webots has no {node} '{name}'. {suggest(name, fitting)} "
                "Add one to the robot, or change the name under `backends: webots:` in the profile."
            )
        return fitting[name]

    def sensor(self, name: str, node: str) -> Any:
        """A `device`, enabled."""
        sensor = self.device(name, node)
        sensor.enable(self.sampling)
        return sensor

    def step(self, duration: float, timeout: float = math.inf) -> None:
        """Run the world for the whole number of its steps that is nearest to `duration`."""
        assert self._caller is not None
        milliseconds = self.quantum * max(1, round(duration * 1000 / self.quantum))
        if (
            not self.usable
            or self._caller.call(lambda: self.robot.step(milliseconds), timeout) == _QUIT
        ):
            self._stepping = False
            raise DeviceError(
                "Webots has quit, or its world was reset or reloaded. Start the run again."
            )
        self.time = round(self.robot.getTime(), 9)

    def close(self) -> None:
        """Step once more, to deliver the order to stop.

        Webots freezes when any controller leaves, so a team's member lets the others finish.
        """
        end = self.time + (self.settings.linger if self._team_name else 0.0)
        with contextlib.suppress(DeviceError, TimeoutError):
            while self.usable:
                self.step(self._period, _CLOSE_TIMEOUT)
                self._stepping = self.time < end
        if self._caller:
            self._caller.close()
