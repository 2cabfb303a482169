import tempfile
from contextlib import contextmanager
from functools import partial

import pytest
from support.pioneer import Emulator
from support.rigs import reset_odometry, variant, with_profile

from treebot.devices.battery import BatteryState
from treebot.robots.drivers.pioneer.backend import PioneerBackend
from treebot.testing.contract import DriverContract, Rig


class OnTheEmulator(DriverContract):
    backend = "pioneer"

    @contextmanager
    def rig(self, setup):
        with (
            Emulator(setup, model=self.model, transport=self.transport) as emulator,
            tempfile.TemporaryDirectory() as folder,
        ):
            link = {"port": emulator.port, "clock": "packets", "timeout": 10, "connect_timeout": 20}
            path = variant(folder, emulator.robot, backends={"pioneer": link})
            backend = PioneerBackend(with_profile(setup, path))

            def wait(duration):
                emulator.unplug()
                for _ in range(round(duration * 10)):
                    emulator.cycle()

            def feed(_, volts):
                emulator.volts = volts

            def peek(_):
                return BatteryState(0.0, voltage=emulator.volts)

            def nearly_wrap():
                emulator.first_count = 0x7FFF - 40

            reset = partial(reset_odometry, emulator.sim, emulator.robot)
            truth = emulator.sim.truth
            yield Rig(backend, truth, wait, emulator.unplug, peek, feed, reset, nearly_wrap)


@pytest.mark.slow
class TestSpeedyOnASerialPort(OnTheEmulator):
    model, transport = "pion1m", "pty"

    @pytest.fixture(autouse=True)
    def without_its_webcam(self, tmp_path):
        wiring = {"pioneer": {"devices": {"camera": False}}}
        self.robot = variant(tmp_path, "speedy", backends=wiring)


@pytest.mark.slow
class TestPioneer3atOnASocket(OnTheEmulator):
    robot, model, transport = "pioneer3at", "p3at", "socket"
