import pytest

from treebot.files._colours import COLOURS
from treebot.geometry import distance_to_rectangle
from treebot.worlds.world import load_world

pytestmark = pytest.mark.slow


def test_it_adds_look_alikes_and_changes_the_floor_but_leaves_tape_and_start_free(write):
    vary = "vary: {lab: null, decoys: null, refurnish: {count: 2, look_alikes: 2}}"
    lab = load_world(write("w.yaml", f"extends: lab\n{vary}"))
    worlds = [lab.varied(seed) for seed in range(1, 6)]
    for world in worlds:
        added = world.boxes[len(lab.boxes) :]
        assert {box.colour for box in added[2:]} <= {COLOURS["green"], COLOURS["yellow"]}
        assert (len(added), len(world.tape)) == (4, len(lab.tape) + 1)
        for point in [lab.start, *(point for strip in lab.tape for point in strip.points)]:
            assert all(distance_to_rectangle(point, box.pose, box.size) > 0.5 for box in added)
    assert len({world.floor for world in worlds}) > 2
