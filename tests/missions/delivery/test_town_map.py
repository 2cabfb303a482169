import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from support.towns import surveyed

from treebot.missions.delivery.town_map import Cell, TownMap, TownPlan, side_facing

PLAN = TownPlan(rows=3, columns=4)


def test_cells_are_numbered_row_by_row_from_the_north_west():
    assert PLAN.centre(0) == (0.375, 1.875)
    assert PLAN.centre(11) == (2.625, 0.375)
    assert [PLAN.cell_at(PLAN.centre(cell)) for cell in range(12)] == list(range(12))
    assert PLAN.cell_at((-0.01, 1)) is PLAN.cell_at((1, 2.26)) is None
    assert PLAN.neighbours(4) == {"east": 5, "north": 0, "south": 8}
    with pytest.raises(ValueError, match="cells 0 to 11, not 12"):
        PLAN.centre(12)


def test_a_heading_faces_the_nearest_side():
    headings = (0.1, 1.5, 3.1, -3.1, -1.7, 6.3)
    assert list(map(side_facing, headings)) == ["east", "north", "west", "west", "south", "east"]


def test_a_sighting_tells_of_both_cells_and_leaves_the_old_map_alone():
    blank = TownMap.blank(PLAN)
    town = blank.with_sighting(8, "east", False).with_sighting(8, "north", True)
    assert town.cells[8] == Cell("free", "blocked", "open", "blocked", "blocked")
    assert town.cells[9] == Cell("free", west="open", south="blocked")
    assert town.cells[4] == Cell("unread", south="blocked", west="blocked")
    assert blank == TownMap.blank(PLAN)


def test_a_house_blocks_all_its_sides_and_no_later_sighting_opens_one():
    town = TownMap.blank(PLAN).with_content(5, "red").with_sighting(6, "west", False)
    assert town.cells[5] == Cell("red", *["blocked"] * 4)
    assert (town.houses(), town.exits(6)) == ({"red": 5}, {})


def test_what_seemed_an_obstacle_is_free_once_it_is_seen_from_another_side():
    town = TownMap.blank(PLAN).with_sighting(8, "east", True).with_content(9, "obstacle")
    town = town.with_sighting(5, "south", False)
    assert (town.cells[9].content, town.exits(9)) == ("free", {"north": 5})


def test_a_route_uses_only_sides_that_are_known_to_be_open():
    assert TownMap.blank(PLAN).route(8, [9]) is None
    assert surveyed().route(12, [0]) is None
    assert surveyed().route(12, [12]) == [12]
    assert 0 not in surveyed().reachable(12)


def test_of_equally_long_routes_the_one_with_fewest_corners_is_taken():
    assert surveyed({4: "red"}).route(12, [3]) == [12, 13, 14, 15, 11, 7, 3]


@pytest.mark.parametrize("seed", range(20))
def test_routes_on_random_grids_are_as_short_as_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, 9, 2).tolist()
    built = rng.random(rows * columns) < 0.25
    town = surveyed(dict.fromkeys(np.flatnonzero(built).tolist(), "obstacle"), rows, columns)
    places = np.array(list(np.ndindex(rows, columns)))
    adjacent = (np.abs(places[:, None] - places).sum(axis=2) == 1) & ~built & ~built[:, None]
    lengths = shortest_path(adjacent.astype(float))
    for start, *goals in rng.choice(np.flatnonzero(~built), (10, 3)).tolist():
        route = town.route(start, goals, turn_cost=0)
        assert (len(route) - 1 if route else np.inf) == lengths[start, goals].min()
        if route:
            assert route[0] == start and route[-1] in goals
            assert all(adjacent[step] for step in itertools.pairwise(route))
