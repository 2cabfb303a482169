"""A pose by dead reckoning, for a robot that has no better one. It works beside any back end."""

from __future__ import annotations

import math
from typing import Any

from treebot.backend import Link
from treebot.devices import DeviceSpec, NoReading
from treebot.devices.pose import Fix
from treebot.errors import DeviceError
from treebot.estimation.localisation._odometry import DeadReckoning, Reckoned
from treebot.geometry import ORIGIN, Pose
from treebot.runtime.estimator import Estimator
from treebot.tree.host import TreeHost

from .localiser import told_start

_SLIP = 0.02
"""σ of distance, as a share of it."""
_BY_GYRO, _BY_WHEELS, _BY_SKIDS = (0.02, 0.002), (0.08, 0.05), (0.4, 0.05)
"""σ of heading: as a share of the turn; and in radians a second with a gyro, or else a metre."""


class OdometryPose(Estimator[Fix, Pose]):
    """Begins at the start that it is told, and grows less sure with every metre and turn."""

    source = "dead reckoning"

    def __init__(self, link: Link) -> None:
        self._origin = told_start(link.setup.world.nominal, link.robot) or ORIGIN
        self._reckoning = DeadReckoning()
        self._fix: Fix | None = None
        self._failure: DeviceError | None = None
        self._last: Reckoned | None = None
        self._sigma = self._yaw_variance = self._drift = 0.0

    def choose_inputs(self, offered: dict[str, DeviceSpec]) -> list[str]:
        names = {spec.kind: name for name, spec in reversed(offered.items())}
        self._names = [names[kind] for kind in ("base", "gyro") if kind in names]
        return self._names

    def attach(self, robot: TreeHost) -> None:
        self._devices: list[Any] = [robot.devices[name] for name in self._names]

    def step(self) -> None:
        self._failure = None
        try:
            odometry, *gyro = (device.read() for device in self._devices)
        except NoReading:
            return
        except DeviceError as error:  # which matters only if a leaf wants the pose
            self._failure = error
            return
        angle = gyro[0].angle + gyro[0].rate * (odometry.time - gyro[0].time) if gyro else None
        self._reckoning.add(odometry.time, odometry.pose, angle)
        if now := self._reckoning.latest:
            self._widen(self._last or now, now)
            self._last = now
            sigmas = self._sigma, math.sqrt(self._yaw_variance) + self._drift
            self._fix = Fix(now.time, self._origin.compose(_pose(now)), *sigmas)

    def _widen(self, before: Reckoned, now: Reckoned) -> None:
        share, drift = _BY_SKIDS if self._devices[0].spec.wheelbase else _BY_WHEELS
        share, drift = _BY_GYRO if self._reckoning.has_gyro else (share, drift)
        self._yaw_variance += share**2 * (now.turned - before.turned)
        self._drift += drift * abs(now.drift - before.drift)
        astray = math.hypot(_SLIP, math.sqrt(self._yaw_variance) + self._drift)
        self._sigma += astray * (now.distance - before.distance)

    def read(self) -> Fix | None:
        if self._failure:
            raise self._failure
        return self._fix

    def write(self, command: Pose) -> None:
        """The robot is where it is told to be."""
        self._origin = (
            command.compose(_pose(self._last).relative(ORIGIN)) if self._last else command
        )
        self._sigma = self._yaw_variance = self._drift = 0.0


def _pose(reckoned: Reckoned) -> Pose:
    return Pose(reckoned.position.real, reckoned.position.imag, reckoned.yaw)
