import pytest

from treebot import InputError
from treebot.geometry import Point
from treebot.units import Metres
from treebot.worlds.floor_plan import known_map_of
from treebot.worlds.section import SECTIONS, Section
from treebot.worlds.things import Box
from treebot.worlds.world import load_world


class Orchard(Section):
    known = True

    trees: int
    spacing: Metres = 1.0

    def added_to(self, world):
        row = [Box(at=Point(n * self.spacing, 2), size=(0.2, 0.2, 1)) for n in range(self.trees)]
        return world.changed(boxes=world.boxes + row)


@pytest.fixture(autouse=True)
def plugged_in(monkeypatch):
    monkeypatch.setitem(SECTIONS._loaded, "orchard", Orchard)


def test_a_plugin_adds_a_section_to_worlds_and_to_the_known_map(write):
    world = load_world(write("w.yaml", "orchard: {trees: 3, spacing: 50 cm}"))
    assert [box.at.x for box in world.boxes] == [0, 0.5, 1]
    assert known_map_of(world, 0.1).sections == {"orchard": world.orchard}
    assert known_map_of(load_world("town"), 0.1).sections == {}


def test_mistakes_in_and_beside_a_section_are_all_found_at_their_lines(write):
    with pytest.raises(InputError) as raised:
        load_world(write("w.yaml", "floor: mauve\norchard:\n  trees: many\norchad: {}"))
    problems = {problem.place.line: problem.message for problem in raised.value.problems}
    assert problems.keys() == {1, 3, 4}
    assert "orchard.trees" in problems[3]
    assert "Did you mean 'orchard'?" in problems[4]
