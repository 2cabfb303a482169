import math

import pytest

from treebot import Status
from treebot.behaviours.sensing.conditions import ObstacleAhead, Stalled, SwitchOn


def test_a_wall_within_the_clearance_is_an_obstacle(bench):
    run = bench(ObstacleAhead, robot="speedy", within="$limit", blackboard={"limit": 0.4})
    run.devices.sonar.see(distance=0.3, bearing=0.0)
    assert run.tick() is Status.SUCCESS
    run.blackboard["limit"] = 0.2
    assert run.tick() is Status.FAILURE


@pytest.mark.parametrize(("distance", "bearing"), [(0.1, math.pi / 2), (math.nan, 0), (0.5, 0)])
def test_what_is_beside_missing_or_far_is_not(bench, distance, bearing):
    run = bench(ObstacleAhead, robot="speedy")
    run.devices.sonar.see(distance, bearing)
    assert run.tick() is Status.FAILURE


def test_the_bearing_is_that_of_the_nearest_return(bench):
    run = bench(ObstacleAhead, robot="speedy", bearing="$where")
    run.devices.sonar.see(0.3, 0.0)
    run.devices.sonar.see(0.2, -0.5)
    run.tick()
    assert run.blackboard["where"] == pytest.approx(math.radians(-30))


@pytest.mark.parametrize(
    ("wheels", "status"), [("either", Status.SUCCESS), ("both", Status.FAILURE)]
)
def test_one_stalled_wheel(bench, wheels, status):
    run = bench(Stalled, wheels=wheels)
    run.devices.base.stall(right=False)
    assert run.tick() is status


def test_a_switch(bench):
    run = bench(SwitchOn, robot="turtlebot4", switch="lifted")
    assert run.tick() is Status.FAILURE
    run.devices.lifted.on = True
    assert run.tick() is Status.SUCCESS


def test_a_carried_robot_is_noticed_once_from_its_pose(bench):
    run = bench({"PoseJumped": {}}, robot="turtlebot3_waffle")
    assert run.tick() is Status.FAILURE
    run.devices.pose.place(0.2, 0)
    assert run.tick() is Status.FAILURE
    run.devices.pose.place(3, 0)
    assert [run.tick(), run.tick()] == [Status.SUCCESS, Status.FAILURE]
