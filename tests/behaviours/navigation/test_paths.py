import pytest

from treebot import Status
from treebot.behaviours.navigation.follow_path import FollowPath
from treebot.behaviours.navigation.paths import PlanPath, ResetPose
from treebot.devices.pose import Fix
from treebot.errors import InputError
from treebot.geometry import Pose
from treebot.missions.roads.leaves import NearestJunction, NextJunction


def test_a_planned_path_is_followed_round_a_corner(bench):
    steps = [{"PlanPath": {"goal": [2.5, 5], "path": "$path"}}, {"FollowPath": {"path": "$path"}}]
    run = bench({"Sequence": steps}, robot="turtlebot4")
    run.devices.map.load("roads")
    assert run.tick_until() is Status.SUCCESS
    assert run.base.pose.distance_to((2.5, 5)) < 0.06
    assert any(x < 1 and y > 3.8 for x, y in run.blackboard["path"])


def test_planning_fails_with_the_reason(bench):
    run = bench(PlanPath, robot="turtlebot4", goal=[0, 1], start=[40, 0, 0])
    run.devices.map.load("roads")
    assert run.tick_until() is Status.FAILURE
    assert "the robot at (40.00, 0.00) is off the map" in run.feedback


def test_a_path_is_followed_by_an_estimate_where_one_is_wired(bench):
    blackboard = {"estimate": [0, 0, 1.5]}
    run = bench(FollowPath, path=[[0, 0], [1, 0]], estimate="$estimate", blackboard=blackboard)
    run.tick()
    assert run.base.command.turn_rate < 0
    run.blackboard["estimate"] = [0.2, 0, 0]
    run.base.stall()
    assert run.tick_until() is Status.FAILURE


@pytest.mark.parametrize(
    ("to", "seconds", "status"),
    [([0.1, 0, 0], 0.1, Status.SUCCESS), ([5, 0, 0], 3.05, Status.FAILURE)],
)
def test_a_pose_is_reset_once_and_the_localiser_is_given_time(bench, to, seconds, status):
    run = bench(ResetPose, robot="turtlebot4", to=to)
    assert run.tick_until() is status
    assert (run.devices.pose.commands, run.now) == ([tuple(to)], seconds)


def test_a_localiser_that_is_sure_of_another_place_fails_the_reset(bench):
    run = bench(ResetPose, robot="turtlebot4", to=[0, 0, 0])
    run.devices.pose.give(Fix(0.0, Pose(2, 1, 0), position_sigma=0.05))
    assert run.tick_until() is Status.FAILURE
    assert run.feedback == "pose puts the robot at (2.00, 1.00) instead"


def test_the_nearest_junction_and_the_next_are_found(bench):
    keys = {"junction": "$junction", "heading": "$heading"}
    onwards = keys | {"command": "go back", "stop_point": "$stop", "reach": "$reach"}
    run = bench(
        {"Sequence": [{"NearestJunction": keys}, {"NextJunction": onwards}]}, robot="turtlebot4"
    )
    run.devices.map.load("roads")
    run.devices.pose.place(4, 9, 0.3)
    assert run.tick() is Status.SUCCESS
    assert (run.blackboard["junction"], run.blackboard["heading"]) == ("F", "EAST")
    assert (*run.blackboard["stop"].point, run.blackboard["reach"]) == pytest.approx((1.5, 10, 2.5))


def test_a_command_that_is_no_turn_fails(bench):
    run = bench(NextJunction, robot="turtlebot4", junction="A", heading="north", command="UP")
    run.devices.map.load("roads")
    assert run.tick() is Status.FAILURE
    assert "'UP' at A heading NORTH is none of" in run.feedback


def test_junctions_need_a_map_with_roads(bench):
    with pytest.raises(InputError, match="needs a world with roads"):
        bench(NearestJunction, robot="turtlebot4").tick()


def test_the_pace_caps_the_speed_tick_by_tick_and_keeps_the_curve(bench):
    ports = {"path": [[0, 0], [5, 1]], "estimate": [0, 0, 0], "speed": 0.2, "pace": "$pace"}
    run = bench(FollowPath, robot="turtlebot4", blackboard={"pace": 1.0}, **ports)
    for pace in (1.0, 0.25, 0.0, 3.0):
        run.blackboard["pace"] = pace
        run.tick(10)  # for the base to get to that speed
    full, slow, still, capped = run.base.commands[9::10]
    assert slow == pytest.approx((0.05, 0.05 * full.turn_rate / full.speed))
    assert (still, capped) == ((0, 0), pytest.approx(full))
