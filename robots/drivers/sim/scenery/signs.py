"""Boards that show real QR codes."""

import math

import numpy as np

from treebot.vision.qr import draw_code
from treebot.worlds.things import Sign

from ..component import Scenery
from ..scene import DECORATION, Scene, add

PIXELS_PER_MODULE = 10


class Signs(Scenery):
    def build(self, scene: Scene) -> None:
        for number, sign in enumerate(self.world.signs):
            name, board = f"sign {number}", sign.board()
            depth, side, _ = board.size
            scene.files[f"{name}.png"] = _picture(sign, side)
            add(scene.asset, "texture", name=name, type="2d", file=f"{name}.png")
            add(scene.asset, "material", name=name, texture=name, specular=0)
            body = add(scene.world, "body", pos=(*sign.at, side / 2), euler=(0, 0, sign.yaw))
            scene.solid(body, board.name, "box", board.size, board.colour)
            scene.geom(  # a texture lies on the face of a box that its z axis points out of
                body,
                board.name,
                type="box",
                size=(side / 2, side / 2, depth / 4),
                pos=(depth / 2, 0, 0),
                euler=(0, math.pi / 2, math.pi / 2),
                material=name,
                group=DECORATION,
                contype=0,
                conaffinity=0,
            )


def _picture(sign: Sign, side: float) -> bytes:
    import cv2

    code = draw_code(sign.text).repeat(PIXELS_PER_MODULE, 0).repeat(PIXELS_PER_MODULE, 1)
    margin = round(len(code) * (side / sign.size - 1) / 2)
    paper = np.pad(code, margin, constant_values=255)
    return cv2.imencode(".png", cv2.cvtColor(paper, cv2.COLOR_GRAY2BGR))[1].tobytes()
