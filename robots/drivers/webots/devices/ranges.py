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
            # Each sample is at the middle of its share of the sweep.
            turned = mount._replace(yaw=mount.yaw + sweep / count / 2)
            actual = {"samples": count, "sweep": sweep, "mount": turned}
            self._beams = self.spec.model_copy(update=actual).layout()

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
        return middle
