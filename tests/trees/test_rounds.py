import pytest

import treebot


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["epuck", "turtlebot4", "pioneer3at"])
def test_a_mission_of_yaml_alone_passes_on_three_robots(robot):
    report = treebot.run("rounds", robot=robot)
    assert report.passed, report.reason


def test_skipping_a_station_is_a_false_success():
    report = treebot.run("rounds", params={"stations": []})
    assert report.false_success and "never passed the door" in report.reason
