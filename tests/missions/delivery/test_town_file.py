import os

import pytest
from support.towns import surveyed

from treebot.errors import InputError
from treebot.missions.delivery.town_file import load_town_map, save_town_map
from treebot.missions.delivery.town_map import TownMap, TownPlan


@pytest.fixture
def saved(tmp_path):
    save_town_map(surveyed(), tmp_path / "town.yaml")
    return tmp_path / "town.yaml"


def test_a_map_comes_back_as_it_was_saved(saved):
    assert load_town_map(saved, surveyed().plan) == surveyed()
    partial = TownMap.blank(TownPlan(rows=2, columns=3, cell=0.8)).with_sighting(3, "east", True)
    save_town_map(partial, saved)
    assert load_town_map(saved) == partial


def test_a_map_that_windows_saved_again_in_capitals_is_the_same(saved):
    saved.write_bytes(saved.read_text().upper().replace("\n", "\r\n").encode("utf-16"))
    assert load_town_map(saved) == surveyed()


def test_a_save_that_fails_leaves_the_old_file_whole(saved, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save_town_map(surveyed({}), saved)
    assert list(saved.parent.iterdir()) == [saved]
    assert load_town_map(saved) == surveyed()


def test_a_file_cut_short_anywhere_is_refused(saved):
    text = saved.read_text()
    for length in range(0, text.rindex("}"), 13):
        saved.write_text(text[:length])
        with pytest.raises(InputError, match=r"town\.yaml"):
            load_town_map(saved)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("content: blue", "content: bleu", r":15: .*content 'bleu'\. Did you mean 'blue'"),
        ("content: blue", "content: red", ":5: .*cells 1 and 11 are both red"),
        ("east: open", "east: blocked", ":6: .*cells 2 and 3 disagree"),
        ("east: open", "east: ajar", ":6: .*'open', 'blocked' or 'unknown'"),
        ("free, north: blocked", "free, north: open", ":4: .*the town ends north of cell 0"),
        ("free, north: blocked, east: open", "green, north: blocked, east: open", ":6: .*not free"),
        ("rows: 4", "rows: 5", ":2: this map is of 5×4 cells of 0.75 m, but the town has 4×4"),
        ("format: 1", "format: 2", ":1: .*Upgrade treebot"),
    ],
)
def test_damage_is_named_with_its_line(saved, old, new, message):
    saved.write_text(saved.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        load_town_map(saved, surveyed().plan)
