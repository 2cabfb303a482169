"""The trees, profiles, worlds and scenarios of a release load unchanged."""

from pathlib import Path

import pytest

import treebot
from treebot.files import shipped
from treebot.robot._faults import load_faults
from treebot.robot._profile import load_profile
from treebot.worlds.world import load_world

HERE = Path(__file__).parent


def release_of(path):
    return path.relative_to(HERE).parts[0]


def files(folder):
    return pytest.mark.parametrize(
        "path", sorted(HERE.glob(f"*/{folder}/*.yaml")), ids=lambda p: f"{release_of(p)}-{p.stem}"
    )


@pytest.fixture(autouse=True)
def as_shipped(monkeypatch, path):
    """The names in these files mean the release's files too."""
    release = HERE / release_of(path)
    monkeypatch.setattr(shipped, "folder", lambda kind: release / shipped.FOLDERS[kind])


@pytest.mark.slow
@files("config/scenarios")
def test_a_scenario_checks_and_starts(path):
    assert treebot.check(path) == []
    assert treebot.run(path, seed=1, time_limit=0.2).status == "timeout"


@pytest.mark.slow
@files("trees/**")
def test_a_tree_has_no_error(path):
    assert [problem for problem in treebot.check(path) if problem.severity == "error"] == []


@files("robots")
def test_a_profile_loads(path):
    assert load_profile(path).devices["base"].kind == "base"


@files("config/worlds")
def test_a_world_loads_and_varies(path):
    assert load_world(path).varied(1).description


@files("config/faults")
def test_a_fault_set_loads(path):
    assert load_faults(path).sonar.noise > 0
