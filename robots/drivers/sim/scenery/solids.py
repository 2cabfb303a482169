"""Walls and boxes."""

from ..component import Scenery
from ..scene import Scene, add


class Solids(Scenery):
    def build(self, scene: Scene) -> None:
        named = [(box, box.name) for box in self.world.boxes]
        for box, name in named + [(box, None) for w in self.world.walls for box in w.boxes()]:
            centre = (*box.at, box.elevation + box.size[2] / 2)
            body = add(scene.world, "body", name=name, pos=centre, euler=(0, 0, box.yaw))
            if box.mass:
                add(body, "freejoint")
            material = {"mass": box.mass, "friction": box.friction}
            scene.solid(body, box.name, box.shape, box.size, box.colour, **material)
