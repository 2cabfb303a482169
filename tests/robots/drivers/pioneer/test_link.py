"""Whole runs against the emulator: connecting, and every way of ending."""

import errno
import os
import random
import socket
import sys
import time

import pytest
import serial
from support.rigs import eventually, variant

import treebot
from treebot import Leaf, Status, device
from treebot.devices.base import Base
from treebot.robots.drivers.pioneer.protocol import Command

CRUISE = "tree: {Move: {speed: 0.2}}"
HALF_A_METRE = "tree: {Drive: {distance: 0.5, speed: 0.4}}"


@pytest.fixture
def run(write):
    def run(profile, tree, **options):
        return treebot.run(write("tree.yaml", tree), robot=profile, backend="pioneer", **options)

    return run


def at_best(limit, measure):
    """Whether a delay is within `limit` in one of a few tries. Load can only add to it."""
    return any(measure() <= limit for _ in range(10))


def test_a_run_opens_with_the_wheels_stopped_and_ends_with_a_stop_and_a_close(emulate, run):
    emulator = emulate()
    assert run(emulator.profile, HALF_A_METRE).passed
    emulator.unplug()
    sent = [command[1:] for command in emulator.commands if command[1] != Command.PULSE]
    halt = [(Command.VEL, 0), (Command.RVEL, 0), (Command.STOP, None)]
    ramps = [(Command.SETA, 300), (Command.SETA, -600), (Command.SETRA, 100), (Command.SETRA, -100)]
    assert sent[:9] == [(Command.OPEN, 1), *halt, *ramps, (Command.ENABLE, 1)]
    assert sent[-4:] == [*halt, (Command.CLOSE, 1)]
    assert emulator.sim.truth.pose("pioneer3at").x == pytest.approx(0.5, abs=0.02)


@pytest.mark.slow
def test_a_connection_that_was_left_open_is_closed_and_made_again(emulate, run):
    emulator = emulate(lockstep=False, link={"timeout": 10})
    emulator.leave_open()
    assert run(emulator.profile, "tree: {Wait: {duration: 0.1}}").passed
    numbers = [number for _, number, _ in emulator.commands]
    assert numbers.index(Command.CLOSE) < numbers.index(Command.OPEN)
    assert emulator.speed == 0


@pytest.mark.slow
def test_a_connection_that_was_left_half_made_is_made_again(emulate, run):
    emulator = emulate(link={"connect_timeout": 3})
    emulator.step = 3
    assert run(emulator.profile, HALF_A_METRE).passed


def test_noise_between_packets_changes_nothing(emulate, run):
    clean, rng = emulate(), random.Random(1)
    expected = run(clean.profile, HALF_A_METRE)
    noisy, added = emulate(), []
    noisy.after_cycle = lambda: setattr(noisy, "degrade", degrade)

    def degrade(wire):
        noises = [rng.randbytes(30), b"\xfa\xfb\xc0", wire[:9], wire[:-1] + b"\xfa\xfa"]
        added.append(rng.choice(noises))
        return added[-1] + wire

    report = run(noisy.profile, HALF_A_METRE)
    assert len(added) >= report.ticks - 1
    assert (report.ticks, report.robots) == (expected.ticks, expected.robots)


@pytest.mark.slow
def test_an_idle_base_is_pulsed_every_cycle(emulate, run):
    emulator = emulate(lockstep=False, link={"timeout": 10})
    report = run(emulator.profile, "tree: {Wait: {duration: 0.6}}")
    emulator.unplug()
    pulses = [number for _, number, _ in emulator.commands].count(Command.PULSE)
    assert report.passed
    assert report.ticks / 2 <= pulses <= report.wall_time * 10 + 3


def test_a_turn_of_under_a_degree_a_second_is_not_rounded_away(emulate, run):
    emulator = emulate()
    run(emulator.profile, "tree: {Move: {turn_rate: -0.3 deg/s, duration: 10}}")
    rates = [rate for _, number, rate in emulator.commands if number == Command.RVEL]
    assert (set(rates), sum(rates)) == ({0, -1}, pytest.approx(-30, abs=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("transport", "how"),
    [("pty", "silent"), ("socket", "silent"), ("pty", "gone"), ("socket", "gone")],
)
def test_a_pulled_cable_exits_3_within_a_second(emulate, write, cli, transport, how):
    def measure():
        emulator, pulled = emulate(lockstep=False, transport=transport), []

        def pull():
            if emulator.speed and not pulled:
                pulled.append(time.monotonic())
                emulator.silent = emulator.deaf = True
                if how == "gone":
                    emulator.hang_up()

        emulator.after_cycle = pull
        tree = write("tree.yaml", CRUISE)
        result = cli("run", tree, "--robot", emulator.profile, "--backend", "pioneer", "--json")
        delay = time.monotonic() - pulled[0] if pulled else 10
        assert result.code == 3
        assert f"lost the Pioneer on {emulator.port}" in result.json["reason"]
        assert "Check its cable" in result.json["reason"]
        return delay

    assert at_best(1.0, measure)


@pytest.mark.slow
def test_the_watchdog_stops_the_base_within_half_a_second_of_a_leaf_hanging(emulate, run):
    def measure():
        emulator, hung = emulate(lockstep=False, link={"timeout": 10}), []

        class Hang(Leaf):
            """Drives, then hangs until the robot has been told to stop."""

            base: Base = device()

            def update(self):
                self.base.drive(0.2)
                if not emulator.speed:
                    return Status.RUNNING
                hung.append(time.monotonic())
                eventually(lambda: not emulator.speed)
                return Status.SUCCESS

        report = run(emulator.profile, "tree: Hang", leaves=[Hang])
        assert report.passed and report.watchdog_stops
        stops = [at for at, number, _ in emulator.commands if number == Command.STOP]
        return min(at for at in stops if at > hung[0]) - hung[0]

    assert at_best(0.5, measure)


@pytest.fixture
def refusal(tmp_path, write, cli):
    """What a run says, having exited 3, of a link with these settings."""

    def refusal(**link):
        profile = variant(tmp_path, "pioneer3at", backends={"pioneer": link})
        result = cli(
            "run", write("t.yaml", CRUISE), "--robot", profile, "--backend", "pioneer", "--json"
        )
        assert (result.code, result.json["ticks"]) == (3, 0)
        return result.json["reason"]

    return refusal


def test_a_missing_port_says_to_plug_it_in(refusal, tmp_path):
    assert "Plug the cable in, or set `port`" in refusal(port=str(tmp_path / "ttyUSB9"))


def test_a_port_that_may_not_be_opened_says_which_group_to_join(refusal, tmp_path, monkeypatch):
    port, honest = str(tmp_path / "ttyUSB0"), os.open

    def forbid(path, *arguments, **options):  # a file's mode would not hold root back
        if path == port:
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return honest(path, *arguments, **options)

    monkeypatch.setattr(os, "open", forbid)
    assert "usermod -aG dialout" in refusal(port=port)


def test_a_port_in_use_says_so(refusal, emulate):
    port = emulate().port
    with serial.Serial(port, exclusive=True):
        assert "is in use" in refusal(port=port)


def test_a_file_that_is_no_port_says_so(refusal, write):
    assert "as a serial port" in refusal(port=str(write("notes.txt", "")))


def test_a_refused_socket_says_to_start_the_simulator(refusal):
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        reason = refusal(port=f"socket://127.0.0.1:{unlistening.getsockname()[1]}")
    assert "refused" in reason and "Start the simulator" in reason


def test_a_socket_without_a_port_shows_the_form(refusal):
    assert "socket://HOST:PORT" in refusal(port="socket://127.0.0.1")


def test_no_answer_says_to_switch_the_robot_on(refusal, emulate):
    emulator = emulate()
    emulator.deaf = True
    assert "Switch the robot on" in refusal(port=emulator.port, connect_timeout=0.1)


@pytest.mark.slow
def test_garbage_for_an_answer_points_at_the_baud_rate(refusal, emulate):
    emulator = emulate()
    emulator.degrade = lambda wire: bytes(byte >> 1 for byte in wire)
    timeouts = 0.3, 1, 10  # a longer one only if a busy machine kept the emulator from answering
    assert any("`baud`" in refusal(port=emulator.port, connect_timeout=each) for each in timeouts)


def test_a_missing_pyserial_names_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    assert "treebot[serial]" in refusal(port="unused")


def test_an_unknown_model_does_not_move_until_it_is_given_factors(refusal, emulate, run):
    emulator = emulate(model="p9zz")
    assert "'p9zz', whose units are unknown" in refusal(port=emulator.port, connect_timeout=20)
    assert Command.OPEN not in [number for _, number, _ in emulator.commands]
    emulator = emulate(model="p9zz", link={"factors": {"distance": "0.465 mm", "track": 0.588}})
    assert run(emulator.profile, HALF_A_METRE).passed
    assert emulator.sim.truth.pose("pioneer3at").x == pytest.approx(0.5, abs=0.02)
