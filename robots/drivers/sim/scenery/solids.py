"""Walls and boxes."""

from treebot.errors import InputError
from treebot.worlds.world import World

from ..component import Scenery
from ..scene import Scene, add

MOST_FIXED, MOST_MOVING, MOST_SIGNS = 20_000, 1_000, 1_000
MOST_BODIES = 300
"""With more fixed solids, they share one body: MuJoCo's work grows with the square of bodies."""


class Solids(Scenery):
    def build(self, scene: Scene) -> None:
        named = [(box, box.name) for box in self.world.boxes]
        solids = named + [(box, None) for wall in self.world.walls for box in wall.boxes()]
        shared = sum(not box.mass for box, _ in solids) > MOST_BODIES
        for box, name in solids:
            centre, turn = (*box.at, box.elevation + box.size[2] / 2), (0, 0, box.yaw)
            look = box.name, box.shape, box.size, box.colour
            if shared and not box.mass:
                geom = scene.solid(
                    scene.world, *look, friction=box.friction, pos=centre, euler=turn
                )
                scene.fixed[box.name] = geom.attrib["name"]
                continue
            body = add(scene.world, "body", name=name, pos=centre, euler=turn)
            if box.mass:
                add(body, "freejoint")
            scene.solid(body, *look, mass=box.mass, friction=box.friction)
        # Sleep also places fixed geoms once for all, and those of a map's walls keep moving.
        if self.world.grid is None and any(box.mass for box in self.world.boxes):
            scene.let_sleep()


def check_size(world: World) -> None:
    """Refuse a world that is too large to simulate, before any of it is built."""
    loose = sum(bool(box.mass) for box in world.boxes)
    pieces = sum(len(wall.points) - (not wall.closed) for wall in world.walls)
    for count, most, things in (
        (len(world.boxes) - loose + pieces, MOST_FIXED, "fixed boxes and pieces of wall"),
        (loose + len(world.movers), MOST_MOVING, "loose boxes and movers"),
        (len(world.signs), MOST_SIGNS, "signs"),
    ):
        if count > most:
            cause = f"the world has {count:,} {things}, over the simulator's limit of {most:,}"
            raise InputError.at(world.place, cause, "Use fewer. A `map` holds any number of walls.")
