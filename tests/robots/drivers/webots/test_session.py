"""Runs and drivers against the stand-in: connecting, quirks, and every way of ending."""

import os
import signal
import threading
from contextlib import ExitStack, closing
from unittest import mock

import pytest
from support.rigs import eventually, setup_of, variant
from support.webots.world import Webots

from treebot.devices.base import Velocity
from treebot.devices.joint import Setpoint
from treebot.devices.led import Light
from treebot.errors import DeviceError
from treebot.robots.drivers.webots.backend import WebotsBackend
from treebot.runtime.safety import Control
from treebot.worlds.things import Box
from treebot.worlds.world import World

CRUISE = "tree: {Move: {speed: 0.1, duration: 2}}"


@pytest.fixture
def run(tmp_path, write, cli):
    def run(tree=CRUISE, robot="epuck", **wiring):
        profile = variant(tmp_path, robot, backends={"webots": wiring})
        return cli(
            "run", write("t.yaml", tree), "--robot", profile, "--backend", "webots", "--json"
        )

    return run


@pytest.fixture
def connect():
    """Opens drivers in a stand-in. It gives the stand-in, a way to let time pass, and them."""
    with ExitStack() as stack:

        def connect(robot, *names, world=None):
            setup = setup_of(robot, world)
            webots = stack.enter_context(Webots(setup))
            backend = stack.enter_context(closing(WebotsBackend(setup)))
            drivers = [backend.connect(*setup.robots, name) for name in names]
            for each in (backend, *drivers):
                each.open()

            def wait(duration):
                for _ in range(round(duration / setup.period)):
                    backend.advance(backend.now() + setup.period)

            return webots, wait, *drivers

        yield connect


def fails_with(result, *phrases):
    return result.code == 3 and all(phrase in result.json["reason"] for phrase in phrases)


def test_an_unset_or_wrong_webots_home_exits_3_with_the_remedy(run, monkeypatch, tmp_path):
    monkeypatch.delenv("WEBOTS_HOME", raising=False)
    assert fails_with(run(), "WEBOTS_HOME is not set", "export WEBOTS_HOME=")
    monkeypatch.setenv("WEBOTS_HOME", str(tmp_path))
    assert fails_with(run(), "has no lib/controller/python", "export WEBOTS_HOME=")


def test_a_library_that_cannot_load_exits_3(run, write, monkeypatch, tmp_path):
    write("Contents/lib/controller/python/controller/__init__.py", "raise OSError('wrong ELF')")
    monkeypatch.setenv("WEBOTS_HOME", str(tmp_path))
    assert fails_with(run(), "cannot load: wrong ELF")


def test_no_answer_exits_3_before_the_library_ends_the_process(run):
    with Webots(setup_of("epuck")):
        result = run(url="ipc://1234/other", connect_timeout=0.1)
    assert fails_with(result, "no answer from Webots for ipc://1234/other", "<extern>")


def test_a_url_that_would_end_the_process_is_bad_input(run):
    assert run(url="http://localhost/epuck").code == run(url="ipc://epuck").code == 2


def test_the_clock_is_the_worlds_and_the_last_stop_is_delivered(run):
    with Webots(setup_of("epuck")) as webots:
        webots.coast(32)
        result = run()
        assert (result.code, result.json["sim_time"]) == (0, pytest.approx(2, abs=0.04))
        webots.coast(3.2)
        assert webots.sim.truth.pose("epuck").x == pytest.approx(0.2, abs=0.01)


def test_the_quit_signal_ends_the_run_with_no_further_step(run):
    with Webots(setup_of("epuck")) as webots:
        webots.after_step = lambda: webots.milliseconds > 500 and webots.quit()
        assert fails_with(run(), "Webots has quit")


def test_ctrl_c_is_heard_while_webots_is_paused(run):
    def press_twice():
        eventually(lambda: webots.frozen)
        os.kill(os.getpid(), signal.SIGINT)
        eventually(lambda: stops.call_args and stops.call_args.args[0].stop_reason)
        os.kill(os.getpid(), signal.SIGINT)

    with (
        Webots(setup_of("epuck")) as webots,
        mock.patch.object(Control, "stop", autospec=True, side_effect=Control.stop) as stops,
    ):
        webots.after_step = lambda: setattr(webots, "paused", True)
        threading.Thread(target=press_twice, daemon=True).start()
        assert run().code == 130


def test_a_missing_device_names_the_nearest_and_nothing_moves(run):
    with Webots(setup_of("epuck")) as webots:
        result = run(devices={"base": {"right": ["right wheel"]}})
        assert fails_with(result, "no Motor 'right wheel'", "Did you mean 'right wheel motor'?")
        webots.coast(0.32)
        assert webots.sim.truth.speed("epuck") < 0.001


def test_too_few_sensors_for_the_beams_is_bad_input(run):
    assert run("tree: ObstacleAhead", devices={"infrared": {"sensors": ["ps0"]}}).code == 2


def test_an_unsynchronised_robot_is_refused(run):
    with Webots(setup_of("epuck")) as webots:
        webots.synchronization = False
        assert fails_with(run(), "`synchronization`")


def test_a_second_run_in_one_process_is_refused(run):
    with Webots(setup_of("epuck")):
        assert run().code == 0
        assert fails_with(run(), "one connection")


def test_a_team_in_one_process_is_told_how_to_split(cli):
    result = cli("run", "delivery", "--backend", "webots")
    assert result.code == 2 and "--only" in result.err


@pytest.mark.parametrize(
    ("name", "spoil", "remedy"),
    [
        ("tracker", lambda webots: setattr(webots, "supervisor", False), "`supervisor` field"),
        ("tracker", lambda webots: None, "DEF name like 'box"),
        (
            "pose",
            lambda webots: setattr(devices(webots)["gps"], "_system", 1),
            "gpsCoordinateSystem",
        ),
        (
            "base",
            lambda webots: setattr(devices(webots)["left wheel motor"], "_encoder", None),
            "PositionSensor",
        ),
        (
            "camera",
            lambda webots: setattr(devices(webots)["camera"], "_fov", 0.84),
            "Make them agree",
        ),
    ],
)
def test_a_world_that_cannot_serve_a_device_says_what_to_change(name, spoil, remedy):
    setup = setup_of("pioneer3at" if name == "camera" else "epuck")
    with Webots(setup) as webots, closing(WebotsBackend(setup)) as backend:
        spoil(webots)
        driver = backend.connect(*setup.robots, name)
        with pytest.raises(DeviceError, match=remedy):
            backend.open()
            driver.open()
            backend.advance(0.1)
            driver.read()


def devices(webots):
    (body,) = webots.bodies.values()
    return body.devices


@pytest.mark.parametrize(
    ("robot", "names"),
    [
        ("epuck", "base infrared pose"),
        ("pioneer3at", "gyro sonar camera tray"),
        ("crane", "gripper"),
    ],
)
def test_the_first_tick_has_readings_and_nothing_has_moved(connect, robot, names):
    webots, _, *drivers = connect(robot, *names.split())
    assert None not in [driver.read() for driver in drivers]
    assert webots.sim.truth.speed(robot) < 0.005


def test_nan_from_a_sensor_that_is_not_ready_is_no_reading(connect, monkeypatch):
    monkeypatch.setattr(WebotsBackend, "_warm_up", lambda self: None)
    webots, wait, *drivers = connect("pioneer3at", "base", "gyro", "sonar", "camera", "tray")
    for device in devices(webots).values():
        device._ready_at = 1000
    wait(0.5)
    assert [driver.read() for driver in drivers] == [None] * 5


def test_a_sensor_that_finds_no_floor_tells_a_lift(connect, tmp_path):
    wiring = {"webots": {"devices": {"lifted": {"floor": "floor sensor"}}}}
    webots, wait, lifted = connect(variant(tmp_path, "turtlebot4", backends=wiring), "lifted")
    assert not lifted.read().on
    devices(webots)["floor sensor"]._sense = lambda: 0.2
    wait(0.1)
    assert lifted.read().on


def test_wheels_held_by_a_wall_stall_and_slow_ones_do_not(connect):
    wall = World(boxes=[Box(at=(0.15, 0), size=(0.1, 0.5, 0.1))])
    _, wait, base = connect("epuck", "base", world=wall)
    base.write(Velocity(0.0005, 0.0))
    for _ in range(30):
        wait(0.1)
        assert base.read().stalled == (False, False)
    base.write(Velocity(0.1, 0.0))
    wait(1.5)
    assert base.read().stalled == (True, True)
    base.stop()
    wait(0.032)
    assert base.read().stalled == (False, False)


def test_a_motors_own_limit_slows_both_wheels_alike(connect):
    webots, _, base = connect("epuck", "base")
    base.write(Velocity(0.26, 5.0))
    speeds = [devices(webots)[f"{side} wheel motor"]._velocity for side in ("left", "right")]
    assert speeds == pytest.approx([6.28 / 3, 6.28])


def test_a_joint_goes_at_its_speed_and_stop_holds_it(connect):
    _, wait, slew = connect("crane", "slew")
    slew.write(Setpoint(-2.0, 0.5))
    wait(1)
    slew.stop()
    wait(1)
    assert slew.read().position == pytest.approx(-0.5, abs=0.05)


def test_a_gripper_goes_to_an_opening(connect):
    _, wait, gripper = connect("crane", "gripper")
    gripper.write(0.06)
    wait(1.5)
    assert gripper.read().opening == pytest.approx(0.06, abs=0.005)


def test_leds_and_a_bumper(connect, tmp_path):
    wiring = {"webots": {"devices": {"bumper": {}}}}
    bumper = {"bumper": {"kind": "switch", "senses": "bump"}}
    profile = variant(tmp_path, "epuck", devices=bumper, backends=wiring)
    wall = World(boxes=[Box(at=(0.1, 0), size=(0.1, 0.5, 0.1))])
    webots, wait, led, base, bumper = connect(profile, "led", "base", "bumper", world=wall)
    led.write(Light(3, True))
    assert [devices(webots)[f"led{n}"]._state for n in range(8)] == [0, 0, 0, 1, 0, 0, 0, 0]
    wait(0.1)
    assert not bumper.read().on
    base.write(Velocity(0.1, 0.0))
    wait(0.5)
    assert bumper.read().on


def test_radio_packets_go_whole_and_come_once_in_order(connect):
    webots, _, radio = connect("crane", "radio")
    radio.write("Grüße")
    assert webots.in_the_air == [("crane", 1, "Grüße".encode())]
    devices(webots)["receiver"]._queue += [b"one", b"\xff", b"two"]
    assert radio.read().packets == ("one", "\ufffd", "two")
    assert radio.read().packets == ()
