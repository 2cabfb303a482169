import math

import pytest
from support.maps import save_map, two_rooms

from treebot.errors import InputError
from treebot.missions.roads.signed_route import meant_for, signed_route
from treebot.worlds.floor_plan import floor_plan
from treebot.worlds.world import load_world


def test_each_seed_gives_a_route_to_stop_with_a_third_of_its_signs_out_of_view():
    worlds = [load_world("roads").varied(seed) for seed in range(9)]
    for world in worlds:
        route, ends = signed_route(world.roads, world.signs, world.start)
        assert ends and 4 <= len(route) == len(world.signs) <= 8
        stops = [world.roads.stop(meant_for(sign, world.roads)) for sign in world.signs]
        bearings = [stop.bearing_to(sign.at) for stop, sign in zip(stops, world.signs, strict=True)]
        assert sum(abs(bearing) > math.radians(45) for bearing in bearings) >= len(route) / 3
        assert len(world.boxes) >= 2 and len(world.movers) == 1
    assert len({world.start for world in worlds}) == 9
    assert 0 < sum(bool(world.kidnappings) for world in worlds) < 9


def test_the_floor_plan_shows_walls_and_mapped_boxes_only(write):
    text = """
        extends: roads
        boxes: [{at: [0, 2], size: [0.3, 0.3, 1], mapped: true}, {at: [0, 7], size: [0.3, 0.3, 1]}]
    """
    world = load_world(write("w.yaml", text))
    grid = floor_plan(world, 0.05)
    places = [(1.22, 2.0), (0.0, 2.0), (1.17, 2.0), (0.0, 7.0), world.signs[0].at]
    assert [grid.is_free(grid.cell_at(place)) for place in places] == [False] * 2 + [True] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: roads\nkidnappings: [{after: Z, delay: 1}]", "w.yaml:2: .*no junction 'Z'"),
        ("extends: roads\nroads: {links: [[A, Z]]}", "w.yaml:2: .*no junction 'Z'"),
        ("extends: map.yaml", "Name it with `map:`"),
        ("map: gone.yaml", "w.yaml:1: .*gone.yaml"),
    ],
)
def test_a_wrong_world_is_refused(write, tmp_path, text, message):
    save_map(tmp_path, two_rooms())
    with pytest.raises(InputError, match=message):
        load_world(write("w.yaml", text))


@pytest.mark.parametrize("seed", [2085, 2128])
def test_no_wall_pokes_through_a_sign(seed):
    world = load_world("roads").varied(seed)
    walls = [box for box in world.solids() if box.mapped]
    assert min(sign.board().gap_to(wall) for sign in world.signs for wall in walls) > 0.01
