"""A DistanceSensor for each beam, or one Lidar."""

import math

import numpy as np
from pydantic import Field

from treebot.backend import Link
from treebot.devices.ranges import RangesSpec, Scan
from treebot.errors import InputError
from treebot.files.model import Model
from treebot.geometry import Floats

from ..driver import WebotsDriver
from ..lookup import Lookup
from ..session import Session

_ROUNDING = 1e-4
"""Radians, well above the error of a bearing in single precision."""


class RangesSettings(Model):
    sensors: list[str] = Field(min_length=1, description="one a beam, in order; or one lidar")


class WebotsRanges(WebotsDriver[Scan, None]):
    Settings = RangesSettings
    spec: RangesSpec
    settings: RangesSettings

    def __init__(self, link: Link, session: Session) -> None:
        super().__init__(link, session)
        given, needed = len(self.settings.sensors), len(self.spec.beams) or 1
        if given != needed:
            cause = f"{link.name} needs {needed} under `sensors`, and has {given}"
            raise InputError.at(link.wiring.place, cause, "Name one for each beam, or one lidar.")

    def attach(self) -> None:
        names, mount = self.settings.sensors, self.spec.mount
        if mount is None:
            self._sensors = [self.session.sensor(name, "DistanceSensor") for name in names]
            self._tables = [Lookup(s.getName(), s.getLookupTable()) for s in self._sensors]
            self._beams = self.spec.layout()
        else:
            self._lidar = self.session.sensor(names[0], "Lidar")
            count, sweep = self._lidar.getHorizontalResolution(), self._lidar.getFov()
            # A fixed head's samples are each at the middle of a share of its field of view.
            self._beams = self._layout(count, sweep, sweep / count / 2)
            # A rotating head's go right round, clockwise from straight behind.
            self._rotating: Floats | None = self._layout(count, math.tau, math.tau / count)
            """Its beams if it rotates, until it is known whether it does."""
            self._lidar.enablePointCloud()

    def _layout(self, count: int, sweep: float, turn: float) -> Floats:
        assert self.spec.mount
        turned = self.spec.mount._replace(yaw=self.spec.mount.yaw + turn)
        actual = {"samples": count, "sweep": sweep, "mount": turned}
        return self.spec.model_copy(update=actual).layout()

    def _identify_head(self, layer: int, rotating: Floats) -> None:
        """No call gives a lidar's `type`, but the bearings of its first echoes show it."""
        assert self.spec.mount
        x, y = np.array([(p.x, p.y) for p in self._lidar.getLayerPointCloud(layer)])[::-1].T
        fixed_error, rotating_error = (
            np.abs(np.exp(1j * np.arctan2(y, x)) - np.exp(1j * (beams[:, 2] - self.spec.mount.yaw)))
            for beams in (self._beams, rotating)
        )
        echoes = np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))
        lead = (fixed_error - rotating_error)[echoes].sum()
        if abs(lead) > _ROUNDING:
            self._beams = rotating if lead > 0 else self._beams
            self._rotating = None
            self._lidar.disablePointCloud()

    def measure(self, time: float) -> Scan | None:
        distances = self._sweep() if self.spec.mount else self._ring()
        if np.isnan(distances).all():
            return None
        distances[distances > self.spec.max_range] = math.inf
        return Scan(time, distances, self._beams)

    def _ring(self) -> Floats:
        pairs = zip(self._sensors, self._tables, strict=True)
        return np.array([table.distance(sensor.getValue()) for sensor, table in pairs])

    def _sweep(self) -> Floats:
        """The middle layer, from right to left: Webots gives it the other way."""
        layers = np.array(self._lidar.getRangeImage(), dtype=float).reshape(-1, len(self._beams))
        middle: Floats = layers[len(layers) // 2, ::-1].copy()
        middle[middle == 0] = math.nan  # where a rotating head has not yet been
        if self._rotating is not None and np.isfinite(middle).any():
            self._identify_head(len(layers) // 2, self._rotating)
        return middle
