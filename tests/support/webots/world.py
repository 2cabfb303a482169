"""The stand-in's world, which steps when every controller has asked it to."""

import dataclasses
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np

from support.rigs import without_firmware
from support.webots.body import Body
from support.webots.nodes import Field, Node
from support.webots.protos import as_the_protos_build_it
from treebot.robots.drivers.sim.backend import SimBackend

# Each takes a vector from treebot's axes to those of a world with y up. Both are rotations,
# since Webots is right-handed whatever its axes are called.
NUE_WORLD = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
OLD_DEVICE = np.array([[0, -1, 0], [0, 0, 1], [-1, 0, 0]])
"""A device that faces −z with y up, as robots made before R2022a had them."""


class Webots:
    """While it is entered, WEBOTS_HOME leads to a `controller` package that connects to it."""

    running = None

    def __init__(
        self, setup, *, coordinates="ENU", basic_step=None, old_devices=False, rotating_lidar=False
    ):
        period = round(setup.period * 1000)
        self.basic_step = basic_step or (20 if period % 20 == 0 else period)
        setup = as_the_protos_build_it(setup)
        setup = without_firmware(setup)  # a Motor's `acceleration` is unlimited by default
        self.sim = SimBackend(dataclasses.replace(setup, period=self.basic_step / 1000))
        self.axes = {"ENU": np.eye(3), "NUE": NUE_WORLD, "EUN": Y_UP}[coordinates]
        self._box_axes = np.eye(3) if coordinates == "ENU" else Y_UP
        self.north = self.axes[coordinates.index("N")]
        """In treebot's axes. WorldInfo puts it along the axis that has the letter N."""
        self.rotating_lidar = rotating_lidar
        self.device_axes = OLD_DEVICE if old_devices else np.eye(3)
        self.supervisor = self.synchronization = True
        self.milliseconds = 0
        self.rng = np.random.default_rng(setup.seed)
        self.lock = threading.Condition()
        self.in_the_air, self.complaints, self.connected = [], [], []
        self.after_step = lambda: None
        self.paused = self.frozen = False
        self.bodies = {name: Body(self, name, profile) for name, profile in setup.robots.items()}
        self._waking, self._told_to_quit, self._quitting = {}, set(), False
        self._gl = ThreadPoolExecutor(1)

    def __enter__(self):
        self._home = TemporaryDirectory()
        package = Path(self._home.name, "lib/controller/python/controller")
        package.mkdir(parents=True)
        (package / "__init__.py").write_text(Path(__file__).with_name("controller.py").read_text())
        self._environment = mock.patch.dict(os.environ, WEBOTS_HOME=self._home.name)
        self._environment.start()
        os.environ.pop("WEBOTS_CONTROLLER_URL", None)
        self.new_process()
        Webots.running = self
        return self

    def __exit__(self, failure, *_):
        self.quit()
        self.new_process()
        self._environment.stop()
        self._home.cleanup()
        self.on_gl_thread(self.sim.close)
        self._gl.shutdown()
        assert failure or not self.complaints, self.complaints[:5]

    def new_process(self):
        sys.modules.pop("controller", None)

    def on_gl_thread(self, work):
        return self._gl.submit(work).result()

    def expect(self, condition, complaint):
        if not condition:
            self.complaints.append(complaint)

    def quit(self):
        with self.lock:
            self._quitting = True
            self.lock.notify_all()

    def admit(self, url):
        """The robot that `url` names. For any other the library keeps trying, as here."""
        name = url.rpartition("/")[2] or (len(self.bodies) == 1 and next(iter(self.bodies)))
        with self.lock:
            self.lock.wait_for(lambda: name in self.bodies or self._quitting)
            self.connected.append(name)
            self.lock.notify_all()
            return self.bodies.get(name)

    def step(self, robot, duration):
        assert isinstance(duration, int), "ctypes would refuse a float"
        self.expect(duration % self.basic_step == 0, f"step({duration})")
        self.expect(robot not in self._told_to_quit, "a step after -1 ends the process")
        with self.lock:
            self._waking[robot] = self.milliseconds + duration
            self.frozen = self.paused
            if len(self._waking) == len(self.bodies) and not (self._quitting or self.paused):
                self.run_until(min(self._waking.values()))
                self._waking = {r: t for r, t in self._waking.items() if t > self.milliseconds}
                self.lock.notify_all()
            self.lock.wait_for(lambda: robot not in self._waking or self._quitting)
            if self._quitting:
                self._told_to_quit.add(robot)
            return -1 if self._quitting else 0

    def run_until(self, milliseconds):
        for body in self.bodies.values():
            for act in body.before_step:
                act()
        self.coast((milliseconds - self.milliseconds) / 1000)
        self._deliver()
        self.after_step()

    def coast(self, duration):
        """Run on with the motors as the last step left them."""
        self.milliseconds += round(duration * 1000)
        self.sim.advance(self.milliseconds / 1000)
        for body in self.bodies.values():
            for count in body.after_step:
                count(duration)

    def _deliver(self):
        packets, self.in_the_air = self.in_the_air, []
        for sender, channel, data in packets:
            for body in self.bodies.values():
                receiver = body.devices.get("receiver")
                if receiver and body.name != sender and receiver._ready_at <= self.milliseconds:
                    receiver._queue += [data] * (receiver._channel in (channel, -1))

    def root(self):
        boxes = [self._box(box) for box in self.sim.setup.world.boxes]
        return Node(children=Field("MFNode", [Node(), *boxes, Node("FLOOR")]))

    def _box(self, box):
        frame, turn = self.sim.physics.body(box.name), self._box_axes
        size = Field("SFVec3f", np.abs(turn @ box.size).tolist())

        def place():
            return self.axes @ frame.xpos, self.axes @ frame.xmat.reshape(3, 3) @ turn.T

        if box.mass:  # a plain Solid, as `treebot export` writes; the rest are like WoodenBox
            return Node(box.name, place, boundingObject=Field("SFNode", Node(size=size)))
        return Node(box.name, place, size=size)
