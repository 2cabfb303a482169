import math

import numpy as np
import pytest
from scipy import ndimage

from treebot.errors import InputError
from treebot.worlds.world import load_world


def test_the_shipped_town_has_the_size_and_the_houses_of_its_description():
    world = load_world("town")
    assert np.diff(world.briefing["room"], axis=0)[0] == pytest.approx((3.1, 4.6))
    houses = {box.name: world.town.cell_at(box.at) for box in world.boxes if not box.mass}
    assert houses == {"house_red": 1, "house_yellow": 4, "house_blue": 11}
    assert world.start_of("courier") == (*world.town.centre(12), math.pi / 2)
    assert np.diff([box.at.x for box in world.boxes if box.mass]).tolist() == [0.75, 0.75]


def test_seeds_move_houses_and_parcels_but_tell_the_robots_nothing():
    town = load_world("town")
    worlds = [town.varied(seed) for seed in range(1, 60)]
    assert all(world.briefing == town.briefing for world in worlds)
    assert len({tuple(world.town.parcels) for world in worlds}) == 6
    assert {house.cell for w in worlds for house in w.town.houses} == set(range(16)) - {12}
    for world in worlds:
        built = np.zeros((4, 4), bool)
        built.flat[[world.town.cell_at(box.at) for box in world.boxes if not box.mass]] = True
        regions = ndimage.label(~built)[0]
        assert built.sum() == 3
        assert ndimage.binary_dilation(regions == regions[3, 0])[built].all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("houses: [{cell: 16, colour: red}]", "cannot stand in cell 16"),
        ("houses: [{cell: 12, colour: red}]", "other than the start, 12"),
        ("houses: [{cell: 1, colour: red}, {cell: 1, colour: blue}]", "two houses stand in cell 1"),
        ("houses: [{cell: 1, colour: red}, {cell: 2, colour: RED}]", "two houses are red"),
        (
            "houses: [{cell: 0, colour: red}, {cell: 1, colour: blue}, {cell: 4, colour: green}]",
            "no street leads to the red house",
        ),
        ("parcels: [red, red, red]", "room for two parcels"),
        ("parcels: [grey]", "a camera cannot name the colour 'grey'"),
        ("parcels: [red, red, red, red, red]", "room for 4 parcels"),
    ],
)
def test_a_town_that_cannot_be_is_refused_with_its_line(write, change, message):
    with pytest.raises(InputError, match=f"mine.yaml:2: .*{message}"):
        load_world(write("mine.yaml", f"extends: town\ntown: {{{change}}}"))


def test_only_a_town_can_be_shuffled(write):
    with pytest.raises(InputError, match="needs a town"):
        load_world(write("mine.yaml", "vary: {shuffle_town: {}}")).varied(1)
