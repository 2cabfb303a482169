"""Recordings of a released treebot replay, whatever has become of the shipped leaves."""

from pathlib import Path

import pytest

from treebot import Status
from treebot.behaviours.localisation.walls import LocaliseByWalls
from treebot.behaviours.motion.basic import Drive
from treebot.behaviours.navigation.follow_path import FollowPath
from treebot.behaviours.objects.tracking import ObjectMoved
from treebot.missions.boxes.leaves import PlanTour
from treebot.recording.replay import replay
from treebot.testing.recordings import assert_replays

RELEASED = Path(__file__).with_name("0.1.0") / "recordings"
OWN = RELEASED / "own_leaves.py"
CHANGED = {
    "GoTo",
    "FollowPath",
    "FollowWaypoints",
    "LocaliseByRfid",
    "Relocalise",
    "ApproachObject",
}


@pytest.mark.parametrize(
    ("mission", "ticks"), [("mapping", 41), ("boxes", 385), ("rounds", 81), ("warehouse", 251)]
)
def test_a_released_recording_replays(mission, ticks):
    outcome = replay(RELEASED / f"{mission}.mcap")
    assert (outcome.divergence, outcome.ticks) == (None, ticks)


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("0.2.0/recordings/*.mcap")), ids=lambda p: p.stem
)
def test_each_scenario_recorded_by_0_2_0_replays(path):
    outcome = replay(path)
    assert (outcome.divergence, outcome.cut_off) == (None, False)
    assert set(outcome.played_back) <= CHANGED


def steers_otherwise(self):
    self.base.drive(0.01, 0.3)
    return Status.RUNNING


def crashes(self):
    raise RuntimeError("no such thing any more")


def misplaces(self):
    self.pose, self.raw = self.start._replace(x=-3.0), None
    return Status.RUNNING


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mission", "leaf", "method", "behaviour"),
    [
        ("boxes", FollowPath, "update", steers_otherwise),
        ("boxes", FollowPath, "update", lambda self: Status.FAILURE),
        ("boxes", ObjectMoved, "update", lambda self: Status.SUCCESS),
        ("boxes", PlanTour, "initialise", crashes),
        ("boxes", PlanTour, "update", lambda self: Status.RUNNING),
        ("mapping", LocaliseByWalls, "update", misplaces),
    ],
)
def test_a_changed_shipped_leaf_is_played_back_and_named(
    monkeypatch, mission, leaf, method, behaviour
):
    monkeypatch.setattr(leaf, method, behaviour)
    outcome = replay(RELEASED / f"{mission}.mcap")
    assert (outcome.passed, outcome.divergence) == (True, None)
    assert leaf.__name__ in outcome.played_back


def test_the_command_and_the_assertion_say_which_leaves(monkeypatch, cli, caplog):
    monkeypatch.setattr(Drive, "update", steers_otherwise)
    result = cli("replay", RELEASED / "own.mcap", "--leaves", OWN)
    assert result.code == 0
    assert "shipped leaves changed since 0.1.0: Drive" in result.out
    assert_replays(RELEASED / "own.mcap", leaves=[OWN])
    assert "played back: Drive" in caplog.text


@pytest.mark.parametrize(
    ("before", "after", "blamed"),
    [
        ("drive(0.0, 0.5)", "drive(0.0, 0.6)", "Wiggle"),
        ("self.elapsed < 0.5", "self.elapsed < 0.3", "Wiggle"),
        ("self.distance = 0.1", "self.distance = 0.05", "Drive"),  # which is where it shows
    ],
)
def test_a_changed_leaf_of_the_user_still_diverges(monkeypatch, write, before, after, blamed):
    monkeypatch.setattr(Drive, "update", steers_otherwise)
    leaves = write("own_leaves.py", OWN.read_text().replace(before, after))
    assert replay(RELEASED / "own.mcap", leaves=[leaves]).divergence.node.startswith(blamed)


def test_a_changed_tree_or_param_still_diverges(write):
    assert not replay(RELEASED / "own.mcap", leaves=[OWN], params={"speed": 0.05}).passed
    tree = write("own.yaml", (RELEASED / "own.yaml").read_text().replace("$speed", "0.05"))
    assert not replay(RELEASED / "own.mcap", leaves=[OWN], tree=tree).passed


def test_in_a_recording_of_this_version_a_shipped_leaf_diverges(monkeypatch, cli, tmp_path):
    file = tmp_path / "now.mcap"
    cli(
        "run",
        RELEASED / "own.yaml",
        "--robot",
        "epuck",
        "--world",
        "empty",
        "--leaves",
        OWN,
        "--record",
        file,
    )
    assert replay(file, leaves=[OWN]).passed
    monkeypatch.setattr(Drive, "update", steers_otherwise)
    outcome = replay(file, leaves=[OWN])
    assert (outcome.divergence.node.split()[0], outcome.played_back) == ("Drive", [])
