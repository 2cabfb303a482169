import json
import math

import pytest
from support.maps import save_map, two_rooms

import treebot
from treebot import Status
from treebot.behaviours.navigation.go_to import GoTo
from treebot.devices.navigator import NavigationGoal
from treebot.errors import InputError
from treebot.geometry import Pose


def test_it_drives_to_a_goal_and_faces_its_direction(bench):
    run = bench(GoTo, robot="turtlebot4", goal=[-1, "50 cm", "90 deg"], speed=0.2)
    assert run.tick_until() is Status.SUCCESS
    assert run.base.pose == pytest.approx((-1, 0.5, math.pi / 2), abs=0.06)
    assert max(command.speed for command in run.base.commands) == pytest.approx(0.2, abs=0.005)


def test_a_halt_stops_it_and_it_plans_afresh_on_re_entry(bench):
    run = bench(GoTo, robot="turtlebot4", goal="$goal", blackboard={"goal": [2, 0]})
    run.tick(40)
    run.halt()
    assert run.base.command == (0, 0)
    run.blackboard["goal"] = [0, 1]
    assert run.tick_until() is Status.SUCCESS
    assert run.base.pose.distance_to((0, 1)) < 0.06


def test_it_fails_without_moving_where_the_map_shows_no_way(bench):
    run = bench(GoTo, robot="turtlebot4", goal=[2.5, 2.5])
    run.devices.map.load("roads")
    assert run.tick_until() is Status.FAILURE
    assert "no way to (2.50, 2.50)" in run.feedback
    assert set(run.base.commands) == {(0, 0)}


def test_it_fails_when_something_unseen_stalls_a_wheel(bench):
    run = bench(GoTo, robot="turtlebot4", goal=[2, 0])
    run.tick(20)
    run.base.stall(right=False)
    assert run.tick(5) is Status.RUNNING
    assert run.tick_until(within=1) is Status.FAILURE
    assert "stalled" in run.feedback


def test_a_short_patience_leaves_time_to_turn_round(bench):
    assert (
        bench(GoTo, robot="turtlebot4", goal=[-1, 0], blocked_timeout=0.2).tick_until()
        is Status.SUCCESS
    )


@pytest.mark.parametrize("goal", [[1], [1, 2, 3, 4], "kitchen", [1, "2 s"]])
def test_a_goal_that_is_no_place_is_refused(bench, goal):
    with pytest.raises(InputError, match="goal"):
        bench(GoTo, robot="turtlebot4", goal=goal)


def test_a_navigator_is_sent_one_goal_and_a_halt_cancels_it(bench):
    run = bench(GoTo, robot="turtlebot4_nav2", backend="ros2", goal=[0, 2])
    run.tick(5)
    run.halt()
    assert run.devices.navigator.commands == [NavigationGoal(1, Pose(0, 2, math.pi / 2)), None]
    assert set(run.base.commands) == {(0, 0)}


def test_a_navigators_result_decides_its_own_goal_only(bench):
    run = bench(GoTo, robot="turtlebot4_nav2", backend="ros2", goal=[1, 0, 0])
    run.tick()
    run.devices.navigator.succeed()
    assert run.tick() is Status.SUCCESS
    assert run.tick(3) is Status.RUNNING
    run.devices.navigator.fail("no path")
    assert (run.tick(), run.feedback) == (Status.FAILURE, "no path")


@pytest.fixture
def simulate(write, tmp_path):
    """Runs GoTo across two rooms, from (1, 1)."""

    def simulate(goal, robot="turtlebot4", ports=None, **world):
        save_map(tmp_path, two_rooms())
        path = write("world.yaml", json.dumps({"map": "map.yaml", "start": [1, 1, 0]} | world))
        tree = write("go.yaml", json.dumps({"tree": {"GoTo": {"goal": goal, **(ports or {})}}}))
        report = treebot.run(tree, robot=robot, world=path, faults="field", time_limit=120)
        assert report.collisions == 0
        return report, report.robots[robot].pose

    return simulate


def test_it_goes_round_a_box_that_is_not_on_the_map(simulate):
    report, pose = simulate([4, 1], boxes=[{"at": [2, 1.7], "size": [0.5, 0.5, 0.5]}])
    assert report.passed, report.reason
    assert pose.distance_to((4, 1)) < 0.07


def test_it_waits_for_someone_to_leave_the_only_door(simulate):
    dawdler = {"points": [[3, 2.4], [5, 2.4]], "speed": 0.04}
    report, _ = simulate([3.6, 0.6], movers=[dawdler], ports={"blocked_timeout": 30})
    assert report.passed, report.reason
    assert report.sim_time > 25


@pytest.mark.parametrize("pace", [0.35, 0.73])
def test_it_does_not_dither_while_someone_paces_behind_a_box(write, pace):
    world = """
        extends: roads
        start: [5.1, 15.2, 90 deg]
        signs: []
        boxes: [{at: [5.05, 16.8], yaw: 0.25, size: [0.52, 0.52, 0.4]}]
        movers: [{points: [[4.1, 17.5], [5.9, 17.5]], speed: PACE}]
    """.replace("PACE", str(pace))
    tree = write("go.yaml", "tree: {GoTo: {goal: [5, 18.5]}}")
    report = treebot.run(tree, robot="turtlebot4", world=write("w.yaml", world), time_limit=60)
    assert (report.passed, report.collisions) == (True, 0), report.reason


def test_it_gives_up_short_of_a_door_that_stays_blocked(simulate):
    crate = {"at": [3, 2.4], "size": [0.5, 0.5, 0.5]}
    report, pose = simulate([4, 1], boxes=[crate], ports={"blocked_timeout": 5})
    assert "blocked for 5 s at" in report.reason
    assert 0.5 < pose.distance_to((3, 2.4)) < 1.6


def test_a_goal_in_the_margin_is_approached_as_nearly_as_is_safe(simulate):
    report, pose = simulate([2.95, 1])
    assert not report.passed and "m short of the goal at (2.95, 1.00)" in report.reason
    assert pose.point == pytest.approx((2.7, 1), abs=0.09)
    report, pose = simulate([2.95, 1], ports={"may_stop_short": True})
    assert report.passed, report.reason
    assert pose.point == pytest.approx((2.7, 1), abs=0.09)


@pytest.mark.parametrize(
    ("name", "start", "goal"),
    [("aws_warehouse/map", (-4, -1, 0), (0, -1.5)), ("nav2/depot", (14, 4, 0), (17, 6.7))],
)
def test_it_crosses_real_maps(shared_data, write, name, start, goal):
    tree = write("go.yaml", f"tree: {{GoTo: {{goal: {list(goal)}}}}}")
    world = shared_data / f"maps/{name}.yaml"
    report = treebot.run(tree, robot="turtlebot4", world=world, start=start, faults="field")
    assert (report.passed, report.collisions) == (True, 0), report.reason
    assert report.robots["turtlebot4"].pose.distance_to(goal) < 0.07
