"""Signals are obeyed while a leaf hangs, and a user's `sys.exit` is a fault like any other."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from support.probes import Wired, WiredBase

import treebot
from treebot import Leaf, Observer, Status, device
from treebot.backend import BACKENDS
from treebot.devices.base import STOP, Base

PROGRAM = """
import ctypes, sys, time
from treebot import Leaf, Status, device
from treebot.backend import BACKENDS, Backend
from treebot.cli import main
from treebot.devices import Driver
from treebot.devices.base import STOP, Base, Odometry
from treebot.geometry import ORIGIN
from treebot.runtime import _signals, loop

HOW, _signals.LAST_RESORT, loop._WINDING_UP = sys.argv[1], 1.0, 0.2

def _say(*words):
    sys.stderr.write(" ".join(words) + "\\n")

class Wheels(Driver):
    def __init__(self, link): self.now = link.now
    def read(self): return Odometry(self.now(), ORIGIN)
    def write(self, command): _say("stop" if command == STOP else "drive")
    def stop(self): _say("stop")

class Cable(Backend):
    name = "cable"
    def driver(self, link): return Wheels(link)

class Bad(Leaf):
    base: Base = device()

    def update(self):
        self.base.drive(0.1)
        if self.elapsed > 0.1:
            libc, mutex = ctypes.CDLL(None), ctypes.create_string_buffer(64)
            _say("ready")
            self.hang("update")
            if HOW == "native":  # a second lock of one mutex waits for ever, deaf to signals
                libc.pthread_mutex_lock(mutex), libc.pthread_mutex_lock(mutex)
            while HOW == "stubborn":
                try: time.sleep(100)
                except BaseException: pass
        return Status.RUNNING

    def hang(self, where):
        if HOW == where: time.sleep(100)

    def terminate(self, new_status): self.hang("terminate")
    def shutdown(self): self.hang("shutdown")

if __name__ == "__main__":
    BACKENDS.register("cable", Cable)
    flags = "--robot bot.yaml --backend cable --leaves program.py --json"
    sys.exit(main(["run", "t.yaml", *flags.split()]))
"""
ROBOT = "extends: epuck\nbackends: {NAME: {devices: {base: {}}}}"
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and C library")


@pytest.fixture
def launch(write, tmp_path):
    write("program.py", PROGRAM), write("t.yaml", "tree: Bad")
    write("bot.yaml", ROBOT.replace("NAME", "cable"))
    started = []

    def by_default():
        for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGTSTP):
            signal.signal(number, signal.SIG_DFL)

    def launch(how):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "program.py", how]
        started.append(subprocess.Popen(command, cwd=tmp_path, preexec_fn=by_default, **pipes))
        assert "ready\n" in iter(started[0].stderr.readline, "")
        return started[0]

    yield launch
    started[0].kill(), started[0].communicate()


def last_order(text):
    return [line for line in text.splitlines() if line in ("stop", "drive")][-1]


@linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "name"),
    [
        ("update", "SIGTERM"),
        ("terminate", "SIGUSR1"),
        ("shutdown", "SIGQUIT"),
        ("native", "SIGINT"),
        ("stubborn", "SIGTERM"),
    ],
)
def test_one_signal_ends_a_run_whose_leaf_hangs(launch, how, name):
    process = launch(how)
    process.send_signal(getattr(signal, name))
    said, out = process.stderr.read(), process.stdout.read()
    assert (process.wait(), last_order(said)) == (130, "stop")
    assert name in (said if how in ("native", "stubborn") else json.loads(out)["reason"])


@linux
@pytest.mark.slow
def test_ctrl_z_stops_the_motors_then_suspends_and_the_run_can_go_on(launch):
    process = launch("well")
    process.send_signal(signal.SIGTSTP)
    assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1])
    os.set_blocking(process.stderr.fileno(), False)
    assert last_order("".join(process.stderr.readlines())) == "stop"
    os.set_blocking(process.stderr.fileno(), True)
    process.send_signal(signal.SIGCONT)
    assert "drive\n" in iter(process.stderr.readline, "")


@pytest.mark.parametrize("where", ["__init__", "setup", "initialise", "update", "terminate", "job"])
@pytest.mark.parametrize("error", [SystemExit(0), asyncio.CancelledError("gone")], ids=repr)
def test_any_base_exception_in_a_leaf_is_its_fault(write, where, error):
    def leave(*_, **__):
        raise error

    class Bad(Leaf):
        def initialise(self):
            self.job = self.start_job(leave if where == "job" else int)

        def update(self):
            return self.succeed(str(self.job.result())) if self.job.done else Status.RUNNING

    setattr(Bad, where, leave)
    report = treebot.run(write("t.yaml", "tree: Bad"), robot="epuck", leaves=[Bad])
    assert (report.status, report.exit_code) == ("error", 3)
    assert "t.yaml:1" in report.reason and f"{type(error).__name__}: {error}" in report.reason


@pytest.mark.slow
@pytest.mark.parametrize("culprit", ["observer", "driver", "back end"])
def test_the_watchdog_covers_a_hang_outside_the_tree(write, events, monkeypatch, culprit):
    monkeypatch.setitem(BACKENDS._loaded, "wired", Wired)

    def hang_once(*_):
        if sum(kind == "command" for kind, _ in events) == 3:
            while not any(kind == "stop" for kind, _ in events):
                time.sleep(0.01)

    class Go(Leaf):
        base: Base = device()

        def update(self):
            self.base.drive(0.1)
            return Status.RUNNING

    observer = Observer()
    owner, name = {
        "observer": (observer, "capture"),
        "driver": (WiredBase, "write"),
        "back end": (Wired, "advance"),
    }[culprit]
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: (original(*given), hang_once())[0])
    options = {"robot": write("bot.yaml", ROBOT.replace("NAME", "wired")), "backend": "wired"}
    tree = write("t.yaml", "tree: Go")
    report = treebot.run(tree, leaves=[Go], observers=[observer], time_limit=0.3, **options)
    assert report.status == "timeout" and report.watchdog_stops >= 1
    assert [command for kind, command in events if kind == "command"][-1] == STOP
