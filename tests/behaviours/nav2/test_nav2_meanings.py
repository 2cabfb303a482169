"""What each of Nav2's nodes does, as its C++ source and its action's definition say."""

import math

import pytest

import treebot
from treebot import Status
from treebot.devices.battery import BatteryState
from treebot.devices.pose import Fix
from treebot.geometry import Pose
from treebot.navigation import NoPath
from treebot.navigation._planners import ShortestPlanner

S, F, R = Status.SUCCESS, Status.FAILURE, Status.RUNNING
LINE = [[x / 4, 0] for x in range(9)]
CODE = {"error_code_id": "$code"}
WALL = """
    walls:
      - {points: [[-2, -2], [3, -2], [3, 2], [-2, 2]], closed: true}
      - {points: [[1, -1], [1, 1]], thickness: 0.2}
"""


@pytest.fixture
def node(bench):
    """One node on a TurtleBot 4 at the origin."""

    def node(name, blackboard=None, replace=None, robot="turtlebot4", **ports):
        tree = {f"nav2.{name}": ports}
        return bench(tree, robot=robot, blackboard=blackboard or {}, replace=replace or {})

    return node


@pytest.fixture
def xml(bench, write):
    def xml(body, **options):
        text = f'<root BTCPP_format="4"><BehaviorTree ID="T">{body}</BehaviorTree></root>'
        return bench(write("t.xml", text), robot="turtlebot4", **options)

    return xml


def named(name):
    return {"Success": {"name": name}}


def xs(poses):
    return [pose[0] for pose in poses]


@pytest.mark.parametrize(
    ("name", "ports", "status"),
    [
        ("GoalReached", {"goal": [0.24, 0]}, S),
        ("GoalReached", {"goal": [0.26, 0]}, F),
        ("IsGoalNearby", {"path": LINE, "proximity_threshold": 2.1}, S),
        ("IsGoalNearby", {"path": LINE, "proximity_threshold": 2}, F),
        ("IsGoalNearby", {"path": []}, F),
        ("ArePosesNear", {"ref_pose": [0, 0], "target_pose": [0.5, 0]}, S),
        ("ArePosesNear", {"ref_pose": [0, 0], "target_pose": [0.51, 0]}, F),
        ("AreErrorCodesPresent", {"error_code": 3, "error_codes_to_check": [2, 3]}, S),
        ("AreErrorCodesPresent", {"error_code": 4, "error_codes_to_check": [2, 3]}, F),
        ("ConcatenatePaths", {"input_path1": [], "input_path2": []}, F),
        ("GetPoseFromPath", {"path": LINE, "index": 9}, F),
        ("GetNextFewGoals", {"input_goals": [], "num_goals": 2}, F),
        ("IsPathValid", {"path": []}, F),
        ("TruncatePathLocal", {"input_path": []}, S),
        ("ReinitializeGlobalLocalization", {}, F),  # with no localiser to tell
    ],
)
def test_a_node_answers_at_once(node, name, ports, status):
    assert node(name, **ports).tick() is status


NEAR = {"input_path": LINE, "distance_forward": 0.3, "distance_backward": 0.3}


@pytest.mark.parametrize(
    ("name", "ports", "output", "expected"),
    [
        (
            "ConcatenatePaths",
            {"input_path1": [[1, 0]], "input_path2": [[2, 0]]},
            "output_path",
            [1, 2],
        ),
        ("TruncatePath", {"input_path": LINE, "distance": 9}, "output_path", [0, 0.25]),
        ("TruncatePathLocal", NEAR, "output_path", [0, 0.25]),
        ("TruncatePathLocal", NEAR | {"pose": [1, 0, 0]}, "output_path", [0.75, 1, 1.25]),
        ("RemovePassedGoals", {"input_goals": LINE[:5]}, "output_goals", [0.75, 1]),
        ("RemovePassedGoals", {"input_goals": LINE[:2]}, "output_goals", [0.25]),
        ("GetNextFewGoals", {"input_goals": LINE, "num_goals": 2}, "output_goals", [0, 0.25]),
        (
            "AppendGoalPoseToGoals",
            {"input_goals": [[1, 0]], "goal_pose": [2, 0]},
            "output_goals",
            [1, 2],
        ),
        ("GoalUpdater", {"input_goals": [[1, 0]], "child": "Success"}, "output_goals", [1]),
        ("SmoothPath", {"unsmoothed_path": LINE[:2]}, "smoothed_path", [0, 0.25]),
    ],
)
def test_a_node_gives_these_poses(node, name, ports, output, expected):
    run = node(name, **ports, **{output: "$out"})
    assert run.tick() is S and xs(run.blackboard["out"]) == expected


@pytest.mark.parametrize(
    ("name", "ports", "output", "expected"),
    [
        ("GetPoseFromPath", {"path": LINE, "index": -1}, "pose", (2, 0)),
        ("GetCurrentPose", {}, "current_pose", (0, 0, 0)),
        ("GoalUpdater", {"input_goal": [1, 2], "child": "Success"}, "output_goal", (1, 2)),
        ("SmoothPath", {"unsmoothed_path": LINE}, "was_completed", True),
        ("PlannerSelector", {"default_planner": "A"}, "selected_planner", "A"),
        ("ControllerSelector", {"default_controller": "A"}, "selected_controller", "A"),
        ("SmootherSelector", {"default_smoother": "A"}, "selected_smoother", "A"),
        ("GoalCheckerSelector", {"default_goal_checker": "A"}, "selected_goal_checker", "A"),
        (
            "ProgressCheckerSelector",
            {"default_progress_checker": "A"},
            "selected_progress_checker",
            "A",
        ),
        ("PathHandlerSelector", {"default_path_handler": "A"}, "selected_path_handler", "A"),
    ],
)
def test_a_node_gives_this_value(node, name, ports, output, expected):
    run = node(name, **ports, **{output: "$out"})
    assert run.tick() is S and run.blackboard["out"] == expected


@pytest.mark.parametrize(
    ("name", "helps", "does_not"),
    [
        ("WouldAControllerRecoveryHelp", [100, 104, 105, 106], [0, 101, 102, 103]),
        ("WouldAPlannerRecoveryHelp", [200, 207, 208, 300, 307, 308], [0, 203, 204, 205, 206, 309]),
        ("WouldASmootherRecoveryHelp", [500, 502, 503, 504], [0, 501, 505]),
    ],
)
def test_a_recovery_helps_for_these_codes(node, name, helps, does_not):
    run = node(name, {"code": 0}, error_code="$code")
    for code in helps + does_not:
        run.blackboard["code"] = code
        assert run.tick() is (S if code in helps else F)


@pytest.mark.parametrize(
    ("charge", "charging", "full", "status"),
    [
        (0.5, True, None, S),
        (0.5, False, None, F),
        (1.0, True, None, F),
        (0.97, True, True, F),  # POWER_SUPPLY_STATUS_FULL
        (1.0, True, False, S),  # POWER_SUPPLY_STATUS_CHARGING
    ],
)
def test_a_full_battery_is_not_charging(node, charge, charging, full, status):
    run = node("IsBatteryCharging")
    run.devices.battery.give(BatteryState(0.0, charge, None, charging, full))
    assert run.tick() is status


def test_held_wheels_are_stuck(node):
    run = node("IsStuck")
    assert run.tick() is F
    run.devices.base.stall()
    assert run.tick() is S


@pytest.mark.parametrize("name", ["IsStopped", "CheckStopStatus"])
def test_it_is_stopped_after_a_second_at_rest(bench, node, name):
    run = node(name)
    assert run.tick(19) is R and run.tick(4) is not F and S in [run.tick() for _ in range(23)]
    steps = [{"Wait": {"duration": 0.5}}, {f"nav2.{name}": {}}]
    assert bench({"Parallel": [{"Turn": {"angle": 3}}, {"Sequence": steps}]}).tick_until() is F


def test_the_map_is_tied_to_the_robot_only_by_a_pose(node, xml):
    lost = Fix(0.0, Pose(0, 0, 0), state="lost")
    for run in (
        node("InitialPoseReceived"),
        xml('<TransformAvailable parent="map" child="base_link"/>'),
    ):
        run.devices.pose.give(lost)
        assert run.tick() is F
        run.devices.pose.give(None)
        assert run.tick() is S
    run.devices.pose.give(lost)
    assert run.tick() is S  # once found, always found
    assert xml('<TransformAvailable parent="odom" child="lidar_link"/>').tick() is S
    assert xml('<TransformAvailable parent="odom" child="trailer"/>').tick() is F


@pytest.mark.slow
def test_the_localiser_can_be_made_to_forget_where_it_is(cli, write, tmp_path):
    robot = write("r.yaml", "extends: turtlebot4\ndevices: {pose: {source: localiser}}")
    steps = (
        "Localised: {state: $before}, nav2.ReinitializeGlobalLocalization, Wait: {duration: 0.05}"
    )
    asked = "FailureIsSuccess: [Localised: {state: $after}]"
    tree = write("t.yaml", f"tree: {{Sequence: [Wait: {{duration: 1}}, {steps}, {asked}]}}")
    flags = "--robot", robot, "--world", "office", "--record", tmp_path / "r.mcap", "--json"
    keys = cli("run", tree, *flags).json["robots"]["r"]["blackboard"]
    assert keys["before"] == "tracking" != keys["after"]
    assert cli("replay", tmp_path / "r.mcap").code == 0


def change(run):
    """Enough for each of the conditions that remember."""
    run.blackboard["goal"] = [run.blackboard["goal"][0] + 1.5, 0]
    run.devices.pose.place(*run.blackboard["goal"])


REMEMBERING = ["GoalUpdated", 'TimeExpired seconds="0.04"', "DistanceTraveled"]


@pytest.mark.parametrize("condition", REMEMBERING)
def test_a_condition_starts_afresh_on_re_entry(xml, condition):
    run = xml(f"<Sequence><{condition}/></Sequence>", blackboard={"goal": [0, 0]})
    assert run.tick() is F
    change(run)
    assert run.tick() is F


@pytest.mark.parametrize("condition", REMEMBERING)
def test_a_condition_interrupts_what_it_guards(xml, condition):
    body = f'<ReactiveFallback><{condition}/><Wait wait_duration="9"/></ReactiveFallback>'
    run = xml(body, blackboard={"goal": [0, 0]})
    assert run.tick() is R
    change(run)
    assert run.tick() is S
    change(run)
    assert run.tick() is R


def test_the_global_goal_is_remembered_across_entries(xml):
    run = xml("<Sequence><GlobalUpdatedGoal/></Sequence>", blackboard={"goal": [0, 0]})
    assert [run.tick(), run.tick()] == [S, F]
    change(run)
    assert [run.tick(), run.tick()] == [S, F]


def test_a_path_expires_across_entries_unless_it_changes(xml):
    timer = '<Sequence><PathExpiringTimer seconds="0.1" path="{path}"/></Sequence>'
    run = xml(timer, path=LINE)
    assert [run.tick() for _ in range(4)] == [F, F, S, F]
    run.blackboard["path"] = LINE[1:]
    assert [run.tick() for _ in range(3)] == [F, F, S]


@pytest.mark.parametrize("name", ["DistanceController", "GoalUpdatedController", "SpeedController"])
def test_a_controller_runs_its_child_at_first_and_after_a_change(bench, name):
    tree = {"PipelineSequence": [{f"nav2.{name}": {"child": named("plan")}}, "Running"]}
    run = bench(tree, robot="turtlebot4", blackboard={"goal": [0, 0]}, replace={"plan": S})
    assert run.tick(5) is R and run.node("plan").entries == 1
    change(run)
    assert run.tick(5) is R and run.node("plan").entries == 2


def test_at_rest_the_speed_controller_keeps_its_least_rate(bench):
    paced = {"nav2.SpeedController": {"min_rate": 1, "max_rate": 10, "child": named("plan")}}
    run = bench({"PipelineSequence": [paced, "Running"]}, replace={"plan": S}, robot="turtlebot4")
    run.tick(50)
    assert run.node("plan").entries == 4  # at 0, 0.1, 1.1 and 2.1 s


def test_a_single_trigger_fails_the_second_time(bench):
    run = bench({"PipelineSequence": [{"nav2.SingleTrigger": {"child": "Success"}}, "Running"]})
    assert [run.tick(), run.tick(), run.tick()] == [R, F, R]


@pytest.mark.parametrize(("wraps", "statuses"), [(True, [S, S, S, S]), (False, [S, F, S, F])])
def test_a_round_robin_that_does_not_wrap_fails_with_its_last_child(bench, wraps, statuses):
    tree = {"RoundRobin": {"wrap_around": wraps, "children": [named("a"), named("b")]}}
    run = bench(tree, replace={"a": S, "b": S})
    assert [run.tick() for _ in range(4)] == statuses and run.node("b").entries == 2


def test_a_nonblocking_sequence_goes_past_a_running_child(bench):
    tree = {"nav2.NonblockingSequence": [named("a"), named("b")]}
    run = bench(tree, replace={"a": [R, S, R], "b": [S, S, F]})
    assert [run.tick() for _ in range(3)] == [R, S, F]


def test_a_persistent_sequence_goes_on_after_a_halt(node):
    ports = {"current_child_idx": "$at", "children": [named("a"), named("b")]}
    run = node("PersistentSequence", {"at": 0}, {"a": S, "b": [R, S]}, **ports)
    assert run.tick() is R and run.blackboard["at"] == 1
    run.halt()
    assert run.tick() is S and (run.node("a").entries, run.blackboard["at"]) == (1, 0)


@pytest.mark.parametrize(
    ("name", "ports", "pose"),
    [
        ("Spin", {"spin_dist": -0.5}, (0, 0, -0.5)),
        ("BackUp", {"backup_dist": -0.1, "backup_speed": -0.2}, (-0.1, 0, 0)),
        ("BackUp", {"backup_dist": 0.1, "backup_speed": 0.2}, (-0.1, 0, 0)),
        ("DriveOnHeading", {"dist_to_travel": 0.1, "speed": 0.2}, (0.1, 0, 0)),
        ("DriveOnHeading", {"dist_to_travel": -0.1, "speed": -0.2}, (-0.1, 0, 0)),
        ("NavigateToPose", {"goal": [0.3, 0, 0]}, (0.3, 0, 0)),
        ("Wait", {"wait_duration": 0.2}, (0, 0, 0)),
    ],
)
def test_an_action_ends_here_with_no_code(node, name, ports, pose):
    run = node(name, **ports, **CODE)
    assert run.tick() is R and run.tick_until() is S and run.blackboard["code"] == 0
    assert run.devices.base.pose == pytest.approx(pose, abs=0.05)


@pytest.mark.parametrize(
    ("name", "ports", "code"),
    [
        ("DriveOnHeading", {"dist_to_travel": -0.1, "speed": 0.2}, 724),
        ("DriveOnHeading", {"dist_to_travel": 0.1, "speed": -0.2}, 724),
        ("SmoothPath", {"unsmoothed_path": []}, 505),
        ("ComputePathThroughPoses", {"goals": []}, 309),
        ("NavigateThroughPoses", {"goals": []}, 9100),
        ("DockRobot", {"dock_id": "shed"}, 901),
        ("DockRobot", {"dock_id": "shed", "docks": {"home": [1, 0, 0]}}, 901),
        ("DockRobot", {"use_dock_id": False}, 902),
        ("DockRobot", {"use_dock_id": False, "dock_pose": [900, 0, 0]}, 903),
    ],
)
def test_bad_input_gets_its_code_and_no_motion(node, name, ports, code):
    run = node(name, **ports, **CODE)
    assert run.tick_until() is F and run.blackboard["code"] == code
    assert run.devices.base.pose == (0, 0, 0)


@pytest.mark.parametrize(
    ("cancel", "action", "ports"),
    [
        ("CancelControl", "FollowPath", {"path": LINE}),
        ("CancelSpin", "Spin", {}),
        ("CancelBackUp", "BackUp", {}),
        ("CancelDriveOnHeading", "DriveOnHeading", {}),
        ("CancelWait", "Wait", {}),
    ],
)
def test_a_cancelled_action_succeeds_with_no_code(bench, cancel, action, ports):
    later = {"Sequence": [{"Wait": {"duration": 0.1}}, f"nav2.{cancel}"]}
    run = bench({"Parallel": [later, {f"nav2.{action}": ports | CODE}]}, robot="turtlebot4")
    assert run.tick_until(within=0.4) is S and run.blackboard["code"] == 0


def test_a_halted_action_leaves_no_old_code(node):
    run = node("Spin", {"code": 703}, **CODE)
    run.tick()
    run.halt()
    assert run.blackboard["code"] == 0


def test_a_path_that_is_emptied_is_followed_to_its_end(node):
    run = node("FollowPath", {"path": LINE[:3]}, path="$path")
    run.tick(3)
    run.blackboard["path"] = []
    assert run.tick_until() is S and run.devices.base.pose.x == pytest.approx(0.5, abs=0.1)


@pytest.mark.slow
def test_it_navigates_through_each_pose(node):
    run, track = node("NavigateThroughPoses", goals=[[0.5, 0.5, 3], [1, 0, 0]]), []
    while run.tick() is R and len(track) < 1000:
        track.append(run.devices.base.pose)
    assert run.status is S and min(pose.distance_to((0.5, 0.5)) for pose in track) < 0.1
    assert track[-1] == pytest.approx((1, 0, 0), abs=0.06)
    assert node("NavigateThroughPoses", goals=[[900, 0], [0, 0]]).tick_until() is F


@pytest.mark.parametrize(
    ("name", "ports"),
    [
        ("ComputePathToPose", {"viapoints": [[0.5, 0.5]], "goal": [1, 0, 2]}),
        ("ComputePathThroughPoses", {"goals": [[0.5, 0.5], [1, 0, 2]]}),
    ],
)
def test_a_plan_passes_each_place(node, name, ports):
    run = node(name, path="$path", **ports)
    assert run.tick_until() is S and run.blackboard["path"][-1] == pytest.approx((1, 0, 2))
    assert min(pose.distance_to((0.5, 0.5)) for pose in run.blackboard["path"]) < 0.05


@pytest.mark.parametrize(
    ("start", "goal", "code"),
    [([90, 0], [0, 0], 203), ([0, 0], [90, 0], 204), ([1, 0], [0, 0], 205), ([0, 0], [1, 0], 206)],
)
def test_the_planner_says_which_end_is_wrong(node, write, start, goal, code):
    run = node("ComputePathToPose", start=start, goal=goal, **CODE)
    run.devices.map.load(write("w.yaml", WALL))
    assert run.tick_until() is F and run.blackboard["code"] == code


@pytest.mark.parametrize(
    ("reason", "code"),
    [
        (NoPath("the goal at (1, 0) is beyond a ford"), 208),
        (NoPath("wet", kind="goal_occupied"), 206),
    ],
)
def test_a_code_does_not_depend_on_the_words(node, monkeypatch, reason, code):
    def refuse(*_):
        raise reason

    monkeypatch.setattr(ShortestPlanner, "plan", refuse)
    run = node("ComputePathToPose", goal=[1, 0], **CODE)
    assert run.tick_until() is F and run.blackboard["code"] == code


OFF_THE_MAP = [[0, 0], [90, 0]]


@pytest.mark.parametrize(
    ("name", "ports", "status", "out"),
    [
        ("IsPathValid", {"path": LINE, "collision_poses": "$out"}, F, [1]),
        ("ValidatePath", {"path": LINE, "max_lookahead_distance": 0.5}, S, []),
        ("ValidatePath", {"path": OFF_THE_MAP}, S, []),
        ("IsPathValid", {"path": OFF_THE_MAP, "consider_unknown_as_obstacle": True}, F, []),
        ("SmoothPath", {"unsmoothed_path": LINE, "check_for_collisions": True}, F, []),
        ("CheckPoseOccupancy", {"pose": [1, 0]}, S, []),
        ("CheckPoseOccupancy", {"pose": [2, 0]}, F, []),
        ("RemoveInCollisionGoals", {"input_goals": LINE[::4], "output_goals": "$out"}, S, [0, 2]),
    ],
)
def test_a_mapped_wall_is_a_collision(node, write, name, ports, status, out):
    run = node(name, {"out": []}, **ports)
    run.devices.map.load(write("w.yaml", WALL))
    assert run.tick() is status and xs(run.blackboard["out"]) == out


@pytest.mark.parametrize(
    ("name", "ports", "kept"),
    [
        ("ClearEntireCostmap", {}, []),
        ("ClearCostmapAroundRobot", {"reset_distance": 2.4}, [2]),
        ("ClearCostmapExceptRegion", {"reset_distance": 2.4}, [1]),
        ("ClearCostmapAroundPose", {"pose": [2, 0]}, [1]),
    ],
)
def test_clearing_forgets_its_own_square(bench, name, ports, kept):
    steps = [{"RememberObstacle": {"at": [x, 0], "radius": 0.1}} for x in (1, 2)]
    free = {"input_goals": [[1, 0], [2, 0]], "output_goals": "$free"}
    steps += [{f"nav2.{name}": ports}, {"nav2.RemoveInCollisionGoals": free}]
    run = bench({"Sequence": steps}, robot="turtlebot4")
    assert run.tick() is S and sorted({1, 2} - {*xs(run.blackboard["free"])}) == kept


@pytest.fixture
def dock(write):
    def dock(ports, start, charger="", then=""):
        world = write("w.yaml", f"chargers: [{{at: [0, 0], yaw: 0, {charger}}}]")
        step = f"nav2.DockRobot: {{{ports}, success: $docked, error_code_id: $code}}"
        tree = write("t.yaml", f"tree: {{Sequence: [{step}, {then}]}}")
        return treebot.run(tree, robot="turtlebot4", world=world, start=start)

    return dock


@pytest.mark.slow
def test_it_drives_to_a_dock_charges_and_leaves(dock):
    then = "ReadBattery: {charging: $fed}, nav2.UndockRobot: {success: $left}"
    ports = f"dock_id: home, docks: {{home: [0, 0, {math.pi}]}}, num_retries: $retries"
    report = dock(ports, (1.5, 0.6, math.pi), then=then)
    robot = report.robots["turtlebot4"]
    assert report.passed and report.collisions == 0 and robot.pose.x > 0.3
    assert robot.blackboard == {"docked": True, "code": 0, "retries": 0, "fed": True, "left": True}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ports", "charger", "code"),
    [("attempts: 1", "marker: 1", 904), ("attempts: 1, offset: 0.1", "", 906)],
)
def test_docking_says_whether_it_could_not_see_or_not_charge(dock, ports, charger, code):
    report = dock(f"navigate_to_staging_pose: false, {ports}", (0.5, 0, math.pi), charger)
    assert report.robots["turtlebot4"].blackboard == {"docked": False, "code": code}


def test_undocking_fails_when_its_time_runs_out(bench):
    tree = {"nav2.UndockRobot": {"max_undocking_time": 1, **CODE}}
    run = bench(tree, robot="turtlebot4_jazzy", backend="ros2")
    run.devices.dock.docked = True
    assert run.tick_until(within=1.5) is F and run.blackboard["code"] == 905


def test_a_robot_with_its_own_docking_action_is_staged_first(bench):
    ports = {"use_dock_id": False, "dock_pose": [1.5, 0, 0], "success": "$docked"}
    run = bench({"nav2.DockRobot": ports}, robot="turtlebot4_jazzy", backend="ros2")
    for _ in range(300):
        assert run.tick() is R
    assert run.devices.base.pose == pytest.approx((1.5 - 0.7, 0, 0), abs=0.06)
    run.devices.dock.succeed()
    assert run.tick() is S and run.blackboard["docked"]


@pytest.mark.slow
def test_charging_at_another_dock_than_the_named_one_is_a_failure(dock):
    ports = "dock_id: far, docks: {far: [4, 4, 0]}, navigate_to_staging_pose: false"
    report = dock(ports, (0.7, 0, math.pi))
    assert not report.passed and "on another dock" in report.reason
