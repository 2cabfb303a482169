"""A GPS and a Compass."""

import math

import numpy as np
from pydantic import Field

from treebot.devices.pose import Fix
from treebot.errors import DeviceError
from treebot.files.model import Model
from treebot.geometry import ORIGIN, Pose

from ..driver import WebotsDriver
from ..lookup import Lookup

_WGS84 = 1


class PoseSettings(Model):
    gps: str = "gps"
    compass: str = "compass"
    mount: Pose = Field(default=ORIGIN, description="where the GPS is, and how the compass faces")


class WebotsPose(WebotsDriver[Fix, Pose]):
    Settings = PoseSettings
    settings: PoseSettings

    def attach(self) -> None:
        self._gps = self.session.sensor(self.settings.gps, "GPS")
        self._compass = self.session.sensor(self.settings.compass, "Compass")
        self._table = Lookup(self.settings.compass, self._compass.getLookupTable())

    def measure(self, time: float) -> Fix | None:
        if self._gps.getCoordinateSystem() == _WGS84:
            raise DeviceError(
                f"'{self.settings.gps}' gives degrees, not metres. "
                'Set `gpsCoordinateSystem` to "local" in the world\'s WorldInfo.'
            )
        axes = self.session.axes
        north = np.array([self._table.measured(value) for value in self._compass.getValues()])
        pose = Pose(*axes.point(self._gps.getValues()), axes.heading(np.nan_to_num(north)))
        # A compass gives NaN for an axis that is switched off, which may well be the vertical.
        ready = np.isfinite(north).sum() >= 2 and all(map(math.isfinite, pose))
        return Fix(time, pose.compose(self.settings.mount.relative(ORIGIN))) if ready else None
