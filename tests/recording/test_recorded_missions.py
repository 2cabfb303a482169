"""Camera missions are cut short here. benchmarks/recording.py replays all five whole."""

import pytest

from treebot.recording.replay import replay


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mission", "seconds"),
    [("boxes", 180), ("docking", 15), ("delivery", 15), ("roads", 15), ("warehouse", 600)],
)
def test_a_mission_under_field_faults_replays(cli, mission, seconds):
    arguments = "--faults", "field", "--time-limit", seconds, "--record", "run.mcap", "--json"
    report = cli("run", mission, *arguments).json
    outcome = replay("run.mcap")
    assert outcome.divergence is None
    assert outcome.ticks == report["ticks"] > 100 and not outcome.cut_off


def test_one_robot_of_a_team_replays_alone(cli):
    cli("run", "delivery", "--time-limit", "3", "--record", "run.mcap")
    assert "Choose one with --only" in cli("replay", "run.mcap", "--tree", "crane").err
    assert cli("replay", "run.mcap", "--tree", "crane", "--only", "crane").code == 0
