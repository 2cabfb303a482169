"""However a run ends, the motors stop, running leaves are halted once, and then links close."""

import signal
import threading

import pytest
from support.probes import Bystander, Probe, Wired, WiredBase

import treebot
from treebot import Observer, Status
from treebot.backend import BACKENDS
from treebot.devices.base import STOP
from treebot.runtime import observers, safety
from treebot.runtime.safety import HANG


@pytest.fixture
def run(write, events, monkeypatch):
    monkeypatch.setitem(BACKENDS._loaded, "wired", Wired)
    monkeypatch.setattr(safety, "HANG", 600)  # so that a busy machine does not trip the watchdog
    robot = write("bot.yaml", "extends: epuck\nbackends: {wired: {devices: {base: {}}}}")

    def run(ports="{}", **options):
        tree = write(
            "tree.yaml",
            f"tree:\n  Parallel:\n    policy: one\n    children:\n"
            f"      - Bystander\n      - Probe: {ports}\n",
        )
        options = {"robot": robot, "backend": "wired", "leaves": [Probe, Bystander]} | options
        return treebot.run(tree, **options)

    return run


def assert_ended_safely(events):
    assert [e for e in events if e[0] == "Bystander"] == [("Bystander", Status.INVALID)]
    assert len([e for e in events if e[0] == "Probe" and e[1] != "update"]) == 1
    commands = [command for kind, command in events if kind == "command"]
    assert commands[0].speed > 0 and commands[-1] == STOP
    assert events[-2:] == [("closed", "base"), ("closed", "back end")]


@pytest.mark.parametrize(
    ("then", "status", "code", "reason"),
    [
        ("success", "success", 0, "the tree succeeded"),
        ("failure", "failure", 1, "tree.yaml:6"),
        ("raise", "error", 3, "raised RuntimeError: a bug"),
        ("none", "error", 3, "returned None"),
        ("SIGINT", "interrupted", 130, "SIGINT"),
        ("SIGTERM", "interrupted", 130, "SIGTERM"),
    ],
)
def test_an_ending_that_comes_from_a_tick(run, events, then, status, code, reason):
    handler = signal.getsignal(signal.SIGTERM)
    report = run(f"{{ticks: 3, then: {then}}}")
    assert (report.status, report.exit_code) == (status, code)
    assert reason in report.reason
    assert_ended_safely(events)
    assert signal.getsignal(signal.SIGTERM) is handler


def test_the_time_limit(run, events):
    report = run(time_limit=0.5)
    assert (report.status, report.exit_code) == ("timeout", 1)
    assert "out of time after 0.5 s, in Probe" in report.reason
    assert_ended_safely(events)


def test_a_dead_sensor(run, events, monkeypatch):
    monkeypatch.setattr(Wired, "silent_from", 0.2)
    report = run()
    assert (report.status, report.exit_code) == ("error", 3)
    assert "base (the test's cable) has been silent" in report.reason
    assert_ended_safely(events)


def test_a_lost_link(run, events, monkeypatch):
    monkeypatch.setattr(Wired, "cut_at", 0.2)
    report = run()
    assert (report.reason, report.exit_code) == ("the link is lost", 3)
    assert_ended_safely(events)


def test_a_driver_that_raises_at_every_read_ends_in_a_report(run, monkeypatch):
    def read(self):
        raise OSError("unplugged")

    monkeypatch.setattr(WiredBase, "read", read)
    report = run()
    assert (report.status, report.exit_code) == ("error", 3) and "unplugged" in report.reason


def test_a_leaf_that_raises_as_it_is_halted_spares_the_others(run, events, monkeypatch):
    def terminate(self, new_status, original=Bystander.terminate):
        original(self, new_status)
        raise RuntimeError("another bug")

    monkeypatch.setattr(Bystander, "terminate", terminate)
    assert run(time_limit=0.2).status == "timeout"
    assert_ended_safely(events)


def test_the_watchdog_stops_the_base_while_a_tick_hangs(run, events, monkeypatch):
    class ArmWatchdog(Observer):
        def capture(self, tick):
            if tick.number == 3:
                monkeypatch.setattr(safety, "HANG", HANG)

    # The leaf hangs in its fourth tick, until it sees that stop.
    report = run("{ticks: 3, then: hang}", observers=[ArmWatchdog()])
    assert report.watchdog_stops == 1
    assert_ended_safely(events)


def test_an_observer_that_raises_does_not_break_the_run(run, caplog):
    class Broken(Observer):
        def capture(self, tick):
            raise RuntimeError("no screen")

    assert run("{ticks: 5}", observers=[Broken()]).passed
    assert "Broken stopped: no screen" in caplog.text


def test_an_observer_that_stalls_does_not_hold_the_run_up(run, monkeypatch):
    monkeypatch.setattr(observers, "TIMEOUT", 0.05)
    release = threading.Event()

    class Stalled(Observer):
        def observe(self, item):
            release.wait()

    report = run("{ticks: 3000}", observers=[Stalled()])
    release.set()
    assert (report.passed, report.ticks) == (True, 3001)


def test_showing_an_estimate_of_no_points_does_not_end_a_run(write):
    class Lost(treebot.Leaf):
        def update(self):
            self.show("estimate", [])
            return self.succeed()

    report = treebot.run(write("t.yaml", "tree: Lost"), robot="epuck", leaves=[Lost])
    assert report.passed, report.reason
