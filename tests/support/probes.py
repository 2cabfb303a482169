"""A leaf that notes all that happens to it, and a back end of plain hardware that notes its own."""

import os
import signal
import time
from typing import ClassVar

from treebot import Leaf, Status, device, port_in
from treebot.backend import Backend
from treebot.devices import Driver
from treebot.devices.base import STOP, Base, Odometry
from treebot.errors import DeviceError
from treebot.geometry import ORIGIN

EVENTS = []


class Probe(Leaf):
    """Drives for some ticks, then does what `then` says."""

    base: Base = device()
    speed: float = port_in("to ask for", default=0.1)
    ticks: int = port_in("before it ends", default=10**9)
    then: str = port_in("success, failure, none, raise, hang or a signal", default="success")

    def initialise(self):
        self.count = 0

    def update(self):
        self.count += 1
        self.base.read()
        self.base.drive(self.speed)
        EVENTS.append((self.name, "update"))
        if self.count <= self.ticks:
            return Status.RUNNING
        if self.then == "raise":
            raise RuntimeError("a bug")
        if self.then == "hang":
            EVENTS.append(("hang", time.monotonic()))
            while not any(event[0] == "stop" for event in EVENTS):
                time.sleep(0.01)
            return Status.SUCCESS
        if self.then.startswith("SIG"):
            os.kill(os.getpid(), getattr(signal, self.then))
            return Status.RUNNING
        return {"success": Status.SUCCESS, "failure": Status.FAILURE}.get(self.then)

    def terminate(self, new_status):
        EVENTS.append((self.name, new_status))


class Bystander(Leaf):
    """Runs for ever, and commands nothing."""

    def update(self):
        return Status.RUNNING

    def terminate(self, new_status):
        EVENTS.append((self.name, new_status))


class WiredBase(Driver):
    source = "the test's cable"

    def __init__(self, backend):
        self.backend = backend

    def read(self):
        return Odometry(min(self.backend.now(), self.backend.silent_from), ORIGIN)

    def write(self, command):
        EVENTS.append(("command", command))

    def stop(self):
        EVENTS.extend([("stop", time.monotonic()), ("command", STOP)])

    def close(self):
        EVENTS.append(("closed", "base"))


class Wired(Backend):
    """Hardware, as far as the runtime can tell, on a clock that needs no waiting."""

    name = "wired"
    silent_from: ClassVar = float("inf")
    cut_at: ClassVar = float("inf")
    time = 0.0

    def driver(self, link):
        return WiredBase(self)

    def now(self):
        return self.time

    def advance(self, until):
        self.time = until
        if until >= self.cut_at:
            raise DeviceError("the link is lost")

    def close(self):
        EVENTS.append(("closed", "back end"))
