from contextlib import contextmanager

import pytest
from support.rigs import variant
from support.webots.world import Webots

from treebot.robots.drivers.webots.backend import WebotsBackend
from treebot.testing.contract import DriverContract, Rig

pytestmark = pytest.mark.slow


class OnTheStandIn(DriverContract):
    backend = "webots"
    coordinates, basic_step = "ENU", None
    rotating_lidar = False

    @contextmanager
    def rig(self, setup):
        old = self.coordinates != "ENU"
        options = {"coordinates": self.coordinates, "basic_step": self.basic_step}
        options["rotating_lidar"] = self.rotating_lidar
        with Webots(setup, **options, old_devices=old) as webots:
            (devices,), sent = [body.devices for body in webots.bodies.values()], []
            webots._deliver = lambda: sent.extend(data.decode() for *_, data in webots.in_the_air)

            def peek(name):
                if name == "radio":
                    return sent
                states = [devices[f"led{n}"]._state for n in range(8)]
                if not old:
                    return [bool(state) for state in states]
                return [s and [level / 255 for level in s.to_bytes(3, "big")] for s in states]

            def feed(_, packet):
                devices["receiver"]._queue.append(packet.encode())

            def reset():
                (body,) = webots.bodies.values()
                body.wheel_angles[:] = 0.0, 0.0

            truth = webots.sim.truth
            yield Rig(WebotsBackend(setup), truth, webots.coast, webots.quit, peek, feed, reset)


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
        sweep = "360 deg" if self.rotating_lidar else 4
        devices = {
            "gyro": {},
            "bumper": {"kind": "switch", "senses": "bump"},
            "lidar": lidar | {"mount": [0.01, 0, 0.4], "sweep": sweep, "samples": 90},
        }
        wiring = {"coordinates": self.coordinates, "forward": "-z", "up": "y"}
        wiring["devices"] = {"gyro": {}, "bumper": {}, "lidar": {"sensors": ["lidar"]}}
        wiring["devices"]["led"] = {"rgb": True}
        self.robot = variant(tmp_path, "epuck", devices=devices, backends={"webots": wiring})


class TestARotatingLidarInAnEunWorld(TestEpuckWithLidarAndGyroInAnOldWorld):
    coordinates, rotating_lidar = "EUN", True
