"""A town's houses in other cells, and its parcels in another order."""

from __future__ import annotations

import numpy as np

from treebot.errors import InputError
from treebot.worlds.world import Layout, World

from .town import House, Town

ATTEMPTS = 200


class ShuffleTown(Layout):
    """A house may stand in any cell but the start, so long as a street leads to each."""

    def apply(self, world: World, rng: np.random.Generator) -> World:
        town = world.sections.get("town")
        if not isinstance(town, Town):
            raise InputError.at(None, "shuffle_town needs a town", "Add `town:` to the world.")
        built = {box.name for box in town.boxes()}
        others = [box for box in world.boxes if box.name not in built]
        taken = {town.cell_at(world.start_of("courier")), *(town.cell_at(b.at) for b in others)}
        plots = [cell for cell in range(town.count) if cell != town.home and cell not in taken]
        for _ in range(ATTEMPTS if len(plots) >= len(town.houses) else 0):
            cells = zip(rng.permutation(plots).tolist(), town.houses, strict=False)
            houses = [House(cell=cell, colour=house.colour) for cell, house in cells]
            parcels = [town.parcels[bay] for bay in rng.permutation(len(town.parcels))]
            shuffled = town.model_copy(update={"houses": houses, "parcels": parcels})
            if not shuffled.cut_off():
                return world.changed(town=shuffled, boxes=others + shuffled.boxes())
        cause = "shuffle_town finds no way to place the houses with a street to each"
        raise InputError.at(None, cause, "Use fewer houses, or a larger town.")
