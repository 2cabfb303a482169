"""Lights, as small spheres in a ring on top of the robot."""

import math
from collections import deque

from treebot.devices import Reading
from treebot.devices.led import ColouredLight, LedSpec, Light, Rgb
from treebot.files._colours import COLOURS

from ..component import SimDriver
from ..scene import DECORATION, Scene

OFF, ON = (0.25, 0.2, 0.2, 1), (1, 0.1, 0.1, 1)
SLOWEST = 4.0
"""Seconds. A light that takes longer to go off and on again is not flashing."""


class SimLed(SimDriver[Reading, Light | ColouredLight]):
    spec: LedSpec

    def build(self, scene: Scene) -> None:
        body = self.link.setup.robots[self.robot].body
        ring = 0.5 * min(body.half_length, body.half_width)  # out of view of a lens in the hull
        look = {"size": ring / 5, "rgba": OFF, "group": DECORATION, "contype": 0, "conaffinity": 0}
        self._geoms = []
        for number in range(self.spec.count):
            angle = -math.tau * number / self.spec.count
            at = (body.centre + ring * math.cos(angle), ring * math.sin(angle), body.height)
            geom = scene.geom(scene.frames[self.robot], self.robot, "led", pos=at, mass=0, **look)
            self._geoms.append(geom.get("name"))

    def attach(self) -> None:
        self._lit: dict[int, str] = {}
        self._switched: deque[float] = deque([-math.inf] * 3, maxlen=3)
        self._truth = self.physics.state(self.robot)
        self._truth |= {"led": "off", "flashing": False}

    def after_step(self, duration: float) -> None:
        """Tell the referee what an onlooker would see of the first light that shines."""
        if not self._lit and self._switched[-1] == -math.inf:
            return
        shown = self._lit[min(self._lit)] if self._lit else "off"
        if (shown == "off") != (self._truth["led"] == "off"):
            self._switched.append(self.physics.time)
        first, second, last = self._switched
        steady = self.physics.time - last > 1.5 * max(last - second, second - first)
        self._truth["led"], self._truth["flashing"] = shown, last - first <= SLOWEST and not steady

    def write(self, command: Light | ColouredLight) -> None:
        lit = (*command.colour, 1) if command.colour else ON
        self.physics.model.geom(self._geoms[command.number]).rgba = lit if command.on else OFF
        self._lit.pop(command.number, None)
        if command.on:
            self._lit[command.number] = _name(command.colour) if command.colour else "on"


def _name(colour: Rgb) -> str:
    return min(COLOURS, key=lambda name: math.dist(COLOURS[name], colour))
