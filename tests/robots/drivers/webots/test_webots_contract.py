from contextlib import contextmanager

import pytest
from support.rigs import variant
from support.webots.world import Webots

from treebot.robots.drivers.webots.backend import WebotsBackend
from treebot.testing.contract import DriverContract, Rig


class OnTheStandIn(DriverContract):
    backend = "webots"
    coordinates, basic_step = "ENU", None

    @contextmanager
    def rig(self, setup):
        with Webots(setup, coordinates=self.coordinates, basic_step=self.basic_step) as webots:
            yield Rig(WebotsBackend(setup), webots.sim.truth, webots.coast, webots.quit)


class TestEpuck(OnTheStandIn):
    robot = "epuck"


class TestPioneer3atInStepsThatDoNotDivideItsPeriod(OnTheStandIn):
    robot, basic_step = "pioneer3at", 32


class TestCrane(OnTheStandIn):
    robot = "crane"


class TestEpuckWithLidarAndGyroInAnOldWorld(OnTheStandIn):
    coordinates = "NUE"

    @pytest.fixture(autouse=True)
    def fitted(self, tmp_path):
        lidar = {"kind": "ranges", "technology": "lidar", "max_range": 2, "height": 0.06}
        devices = {
            "gyro": {},
            "lidar": lidar | {"mount": [0.01, 0, 0.4], "sweep": 4, "samples": 90},
        }
        wiring = {"coordinates": "NUE", "devices": {"gyro": {}, "lidar": {"sensors": ["lidar"]}}}
        self.robot = variant(tmp_path, "epuck", devices=devices, backends={"webots": wiring})
