import math
from contextlib import ExitStack

import numpy as np
import pytest
from support.rigs import setup_of, variant

import treebot
from treebot.devices.base import Velocity
from treebot.errors import InputError
from treebot.robots.drivers.pioneer.backend import PioneerBackend
from treebot.robots.drivers.pioneer.protocol import Command
from treebot.worlds.things import Wall
from treebot.worlds.world import World

WALL_AHEAD = World(walls=[Wall(points=[(1.025, -3), (1.025, 3)])])


@pytest.fixture
def connect():
    """Opens drivers on an emulator. The first thing that it gives lets some seconds pass."""
    with ExitStack() as stack:

        def connect(emulator, *names):
            backend = PioneerBackend(setup_of(emulator.profile))
            drivers = [backend.connect("pioneer3at", name) for name in names]
            stack.callback(backend.close)
            for each in (backend, *drivers):
                each.open()
            return lambda duration: backend.advance(backend.now() + duration), *drivers

        yield connect


def test_odometry_of_a_pioneer_1_outlasts_its_counter(emulate, connect):
    emulator = emulate(model="pion1m")
    wait, base = connect(emulator, "base")
    base.write(Velocity(-0.4, 0.0))
    wait(10)
    assert base.read().pose.x == pytest.approx(emulator.sim.truth.pose("pioneer3at").x, abs=0.02)
    assert base.read().pose.x < -2 * 1.66


def test_a_stall_flag_is_passed_on(emulate, connect):
    emulator = emulate()
    wait, base = connect(emulator, "base")
    emulator.bumpers = 0x100
    wait(0.1)
    assert base.read().stalled == (False, True)


def test_there_is_no_scan_until_every_sonar_has_fired(emulate, connect):
    wait, sonar = connect(emulate(WALL_AHEAD), "sonar")
    assert sonar.read() is None
    wait(0.2)
    assert sonar.read().nearest().distance == pytest.approx(0.755, abs=0.01)
    assert np.isposinf(sonar.read().distances[8:]).all()


def test_a_sonar_that_never_reports_or_falls_silent_is_nan_not_clear(emulate, connect):
    emulator = emulate(WALL_AHEAD)
    emulator.dead_sonars = {15}
    wait, sonar = connect(emulator, "sonar")
    wait(0.5)
    emulator.dead_sonars = {3, 15}
    wait(1.5)
    assert np.flatnonzero(np.isnan(sonar.read().distances)).tolist() == [3, 15]
    emulator.dead_sonars = set(range(16))
    before = sonar.read().time
    wait(0.5)
    assert sonar.read().time == before


def test_the_range_that_means_no_echo_can_be_set(emulate, connect):
    wait, sonar = connect(emulate(WALL_AHEAD, {"devices": {"sonar": {"no_echo": 0.7}}}), "sonar")
    wait(0.3)
    assert sonar.read().nearest().distance == math.inf


def test_bumpers_and_battery(emulate, connect):
    switches = dict.fromkeys(("front", "rear"), {"kind": "switch", "senses": "bump"})  # noqa: RUF024
    emulator = emulate(
        link={"devices": {end: {"bumpers": end} for end in switches}}, devices=switches
    )
    wait, front, rear, battery = connect(emulator, "front", "rear", "battery")
    emulator.bumpers, emulator.volts = 0x0800, 11.2
    wait(0.1)
    assert (front.read().on, rear.read().on, battery.read().value) == (True, False, 11.2)


def test_motors_that_stay_off_get_one_warning(emulate, connect, caplog):
    emulator = emulate()
    emulator.emergency_stop = True
    wait, _ = connect(emulator, "base")
    wait(3)
    assert caplog.text.count("motors are off") == 1


def test_fast_ticks_do_not_flood_the_line_but_a_stop_goes_at_once(emulate, connect):
    emulator = emulate()
    wait, base = connect(emulator, "base")
    for speed in (0.1, 0.2, 0.3, 0.0):
        base.write(Velocity(speed, 0.0))
    wait(0.1)
    speeds = [speed for _, number, speed in emulator.commands if number == Command.VEL]
    assert speeds[:3] == [0, 100, 0]


def test_a_device_that_the_link_does_not_carry_is_bad_input(tmp_path, write):
    profile = variant(tmp_path, "pioneer3at", backends={"pioneer": {"devices": {"gyro": {}}}})
    with pytest.raises(InputError, match=r"pioneer3at\.yaml:1: .* carries no gyro"):
        treebot.run(write("t.yaml", "tree: {Turn: {angle: 1}}"), robot=profile, backend="pioneer")


def test_the_profiles_ramps_are_set_and_closing_waits_for_them(emulate, tmp_path):
    emulator = emulate()
    rates = {"acceleration": 0.5, "deceleration": 0.25}
    turns = {"turn_acceleration": "80 deg/s^2", "turn_deceleration": "120 deg/s^2"}
    patient = {"timeout": 10, "connect_timeout": 20}
    link = {"pioneer": {"port": emulator.port, "clock": "packets", **patient}}
    backend = PioneerBackend(
        setup_of(variant(tmp_path, "pioneer3at", limits=rates | turns, backends=link))
    )
    base = backend.connect("pioneer3at", "base")
    backend.open()
    base.write(Velocity(0.7, 0.0))
    backend.advance(backend.now() + 1)
    assert emulator.ramps == [[500, 250], [80, 120]]
    assert base.read().velocity.speed == pytest.approx(0.48, abs=0.04)
    backend.advance(backend.now() + 1)
    backend.close()
    assert emulator.sim.truth.speed("pioneer3at") < 0.005
