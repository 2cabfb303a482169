import tempfile
from contextlib import contextmanager

import pytest
from support.arduino import PINS, SENSORS, Board, InStep, profile_for
from support.rigs import with_profile

from treebot.devices.battery import BatteryState
from treebot.testing.contract import DriverContract, Rig


@pytest.mark.slow
class TestArticubotWithSensors(DriverContract):
    backend = "arduino"

    @pytest.fixture(autouse=True)
    def on_each_chip(self, chip, tmp_path):
        self.chip, self.robot = chip, profile_for(tmp_path, *SENSORS)

    @contextmanager
    def rig(self, setup):
        with Board(setup, self.chip) as board, tempfile.TemporaryDirectory() as folder:
            path = profile_for(folder, *SENSORS, port=board.port, connect_timeout=20)

            def peek(name):
                if name == "battery":
                    return BatteryState(0.0, voltage=3 * board.volts[1])
                return [board.chip.output(pin) for pin in PINS[name]["pins"]]

            def feed(_, value):
                board.volts[0] = (value + 1) / 4

            def nearly_wrap():
                board.first_count = 2**31 - 500

            backend = InStep(with_profile(setup, path), board)
            hooks = board.wait, board.silence, peek, feed, board.zero_counts, nearly_wrap
            yield Rig(backend, board.sim.truth, *hooks)
