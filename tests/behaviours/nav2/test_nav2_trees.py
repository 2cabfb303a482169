"""Nav2's own trees, unchanged, and its nodes one by one."""

import math

import pytest

import treebot
from treebot import Status
from treebot.geometry import Pose

USUAL = "btcpp/nav2_jazzy/navigate_to_pose_w_replanning_and_recovery.xml"
BOXED_IN = """
    walls: [{points: [[-2, -2], [3, -2], [3, 2], [-2, 2]], closed: true}]
    boxes:
      - {at: [0.7, 0], size: [0.1, 1.5, 0.5]}
      - {at: [-0.7, 0], size: [0.1, 1.5, 0.5]}
      - {at: [0, 0.7], size: [1.3, 0.1, 0.5]}
      - {at: [0, -0.7], size: [1.3, 0.1, 0.5]}
"""


def test_every_shipped_tree_passes_check(shared_data):
    trees = list(shared_data.glob("btcpp/*/*.xml"))
    assert len(trees) == 24 and [p for tree in trees for p in treebot.check(tree)] == []


def test_the_usual_tree_arrives_and_replays(cli, shared_data, tmp_path):
    flags = "--robot", "turtlebot4", "--world", "office", "--record", tmp_path / "r.mcap", "--json"
    result = cli("run", shared_data / USUAL, "--set", "goal=[0.8, 0.8, 3]", *flags)
    pose = result.json["robots"]["turtlebot4"]["pose"]
    assert result.code == 0 and pose == pytest.approx([0.8, 0.8, 3], abs=0.11)
    assert cli("replay", tmp_path / "r.mcap").code == 0


@pytest.mark.slow
def test_boxed_in_it_tries_each_recovery_and_then_says_why(cli, shared_data, write):
    flags = "--robot", "turtlebot4", "--world", write("w.yaml", BOXED_IN)
    result = cli("run", shared_data / USUAL, "--set", "goal=[2, 0, 0]", *flags)
    assert result.code == 1 and "collisions 0" in result.out
    assert all(f"running  {name}" in result.out for name in ("Spin", "Wait", "BackUp"))
    assert "obstacles block every way" in result.out.splitlines()[-2]


@pytest.mark.parametrize(("goal", "code"), [([50, 50], 204), ([1.5, 0], 206)])
def test_no_recovery_is_tried_for_a_bad_goal(shared_data, goal, code):
    options = {"robot": "turtlebot4", "world": "office", "params": {"goal": goal}}
    report = treebot.run(shared_data / USUAL, **options)
    assert report.status == "failure" and report.sim_time < 1
    assert report.robots["turtlebot4"].blackboard["compute_path_error_code"] == code


def test_an_empty_path_is_not_followed_to_success(bench):
    run = bench({"nav2.FollowPath": {"path": [], "error_code_id": "$code"}}, robot="turtlebot4")
    assert run.tick() is Status.FAILURE and run.blackboard["code"] == 103


def test_a_move_fails_when_its_time_runs_out(bench):
    ports = {"dist_to_travel": 2, "speed": 0.1, "time_allowance": 1, "error_code_id": "$code"}
    run = bench({"nav2.DriveOnHeading": ports}, robot="turtlebot4")
    assert run.tick_until() is Status.FAILURE and run.blackboard["code"] == 721


def test_a_truncated_path_faces_its_goal(bench):
    ports = {"input_path": [[0, y] for y in range(4)], "distance": 1.5, "output_path": "$out"}
    run = bench({"nav2.TruncatePath": ports})
    run.tick()
    assert run.blackboard["out"][-1] == Pose(0, 1, math.pi / 2)


def test_a_new_goal_is_noticed_once(bench):
    run = bench({"nav2.GoalUpdated": {}}, blackboard={"goal": [1, 1]})
    assert run.tick(2) is Status.FAILURE
    run.blackboard["goal"] = [2, 2]
    assert [run.tick(), run.tick()] == [Status.SUCCESS, Status.FAILURE]


def test_a_pose_may_be_written_as_nav2_writes_it(bench):
    run = bench({"nav2.ArePosesNear": {"ref_pose": "0;map;1;2;0;0;0;1;0", "target_pose": [1, 2]}})
    assert run.tick() is Status.SUCCESS and run.node().ref_pose == Pose(1, 2, math.pi)


def test_a_much_longer_path_near_the_goal_runs_the_child(bench):
    tree = {"nav2.PathLongerOnApproach": {"path": "$path", "child": "Running"}}
    run = bench(tree, blackboard={"path": [[0, 0], [1, 0]]})
    assert run.tick() is Status.SUCCESS
    run.blackboard["path"] = [[0, 0], [0, 3], [1, 0]]
    assert run.tick() is Status.RUNNING


@pytest.mark.parametrize(("limit", "status"), [(0.5, Status.FAILURE), (1.0, Status.SUCCESS)])
def test_a_low_battery_is_by_its_charge(bench, write, limit, status):
    robot = write("r.yaml", "extends: epuck\ndevices: {battery: {}}")
    assert bench({"nav2.IsBatteryLow": {"min_battery": limit}}, robot=robot).tick() is status
