"""Lights, as small spheres in a ring on top of the robot."""

import math

from treebot.devices import Reading
from treebot.devices.led import ColouredLight, LedSpec, Light

from ..component import SimDriver
from ..scene import DECORATION, Scene

OFF, ON = (0.25, 0.2, 0.2, 1), (1, 0.1, 0.1, 1)


class SimLed(SimDriver[Reading, Light | ColouredLight]):
    spec: LedSpec

    def build(self, scene: Scene) -> None:
        body = self.link.setup.robots[self.robot].body
        ring = 0.8 * min(body.half_length, body.half_width)
        look = {"size": ring / 6, "rgba": OFF, "group": DECORATION, "contype": 0, "conaffinity": 0}
        self._geoms = []
        for number in range(self.spec.count):
            angle = -math.tau * number / self.spec.count
            at = (body.centre + ring * math.cos(angle), ring * math.sin(angle), body.height)
            geom = scene.geom(scene.frames[self.robot], self.robot, "led", pos=at, mass=0, **look)
            self._geoms.append(geom.get("name"))

    def write(self, command: Light | ColouredLight) -> None:
        lit = (*command.colour, 1) if command.colour else ON
        self.physics.model.geom(self._geoms[command.number]).rgba = lit if command.on else OFF
