"""All that `nav2_tree_nodes.xml` lists in Humble 1.1.20, Jazzy 1.3.13, Kilted and 1.5.0."""

import re
from pathlib import Path

import pytest

import treebot
from treebot.tree.loading._registry import Registry

SERVER, ERROR = "server_name server_timeout", ">error_code_id >error_msg"
TABLE = f"""
AppendGoalPoseToGoals: input_goals goal_pose >output_goals
AreErrorCodesPresent: error_code error_codes_to_check
ArePosesNear: ref_pose target_pose global_frame tolerance
BackUp: backup_dist backup_speed time_allowance disable_collision_checks {SERVER} {ERROR}
CancelBackUp: {SERVER}
CancelControl: {SERVER}
CancelDriveOnHeading: {SERVER}
CancelSpin: {SERVER}
CancelWait: {SERVER}
CheckPoseOccupancy: pose cost_threshold use_footprint consider_unknown_as_obstacle service_name
    server_timeout
CheckStopStatus: velocity_threshold duration_stopped
ClearCostmapAroundPose: pose reset_distance service_name server_timeout plugins
ClearCostmapAroundRobot: service_name server_timeout reset_distance plugins
ClearCostmapExceptRegion: service_name server_timeout reset_distance plugins
ClearEntireCostmap: service_name server_timeout plugins
ComputePathThroughPoses: goals start planner_id >path >last_reached_index {SERVER} {ERROR}
ComputePathToPose: goal start planner_id >path use_start viapoints {SERVER} {ERROR}
ConcatenatePaths: input_path1 input_path2 >output_path
ControllerSelector: topic_name default_controller >selected_controller
DistanceController: distance global_frame robot_base_frame
DistanceTraveled: distance global_frame robot_base_frame
DockRobot: use_dock_id dock_id dock_pose dock_type max_staging_time navigate_to_staging_pose
    >success >num_retries {SERVER} {ERROR}
DriveOnHeading: dist_to_travel speed time_allowance disable_collision_checks {SERVER} {ERROR}
FollowPath: controller_id path goal_checker_id progress_checker_id path_handler_id
    >tracking_feedback {SERVER} {ERROR}
GetCurrentPose: robot_base_frame global_frame >current_pose
GetNextFewGoals: num_goals input_goals >output_goals
GetPoseFromPath: path index >pose
GlobalUpdatedGoal: goal goals
GoalCheckerSelector: topic_name default_goal_checker >selected_goal_checker
GoalReached: goal global_frame robot_base_frame
GoalUpdated: goal goals
GoalUpdatedController: goal goals
GoalUpdater: input_goal >output_goal input_goals >output_goals
InitialPoseReceived: initial_pose_received
IsBatteryCharging: battery_topic
IsBatteryLow: min_battery battery_topic is_voltage
IsGoalNearby: path proximity_threshold max_robot_pose_search_dist global_frame robot_base_frame
IsPathValid: path server_timeout max_cost consider_unknown_as_obstacle
IsStopped: velocity_threshold duration_stopped
IsStuck:
NavigateThroughPoses: goals behavior_tree {SERVER} {ERROR}
NavigateToPose: goal behavior_tree {SERVER} {ERROR}
NonblockingSequence:
PathExpiringTimer: seconds path
PathHandlerSelector: topic_name default_path_handler >selected_path_handler
PathLongerOnApproach: path prox_len length_factor
PersistentSequence: current_child_idx
PipelineSequence:
PlannerSelector: topic_name default_planner >selected_planner
ProgressCheckerSelector: topic_name default_progress_checker >selected_progress_checker
RateController: hz
RecoveryNode: number_of_retries
ReinitializeGlobalLocalization: service_name server_timeout
RemoveInCollisionGoals: service_name input_goals use_footprint cost_threshold
    consider_unknown_as_obstacle input_waypoint_statuses >output_goals >output_waypoint_statuses
    server_timeout
RemovePassedGoals: input_goals radius global_frame robot_base_frame >output_goals
    input_waypoint_statuses >output_waypoint_statuses
RoundRobin: wrap_around
SingleTrigger:
SmoothPath: smoother_id unsmoothed_path max_smoothing_duration check_for_collisions >smoothed_path
    >smoothing_duration >was_completed {SERVER} {ERROR}
SmootherSelector: topic_name default_smoother >selected_smoother
SpeedController: min_rate max_rate min_speed max_speed goal goals
Spin: spin_dist time_allowance is_recovery disable_collision_checks {SERVER} {ERROR}
TimeExpired: seconds
TransformAvailable: child parent
TruncatePath: distance input_path >output_path
TruncatePathLocal: distance_forward distance_backward robot_frame transform_tolerance pose
    angular_distance_weight max_robot_pose_search_dist >output_path input_path robot_base_frame
UndockRobot: dock_type max_undocking_time >success {SERVER} {ERROR}
ValidatePath: path max_cost consider_unknown_as_obstacle layer_name footprint
    stop_at_first_collision max_lookahead_distance service_name server_timeout >collision_poses
Wait: wait_duration {SERVER} {ERROR}
WouldAControllerRecoveryHelp: error_code error_codes_to_check
WouldAPlannerRecoveryHelp: error_code error_codes_to_check
WouldASmootherRecoveryHelp: error_code error_codes_to_check
"""
"""Each node, with the ports that it has in any of the releases. `>` marks an output."""
NODES = {name: ports.split() for name, ports in re.findall(r"(\w+):(.*(?:\n .*)*)", TABLE)}
ABSENT = """
AssistedTeleop CancelAssistedTeleop ComputeRoute ComputeAndTrackRoute CancelComputeAndTrackRoute
ExtractRouteNodesAsGoals WouldARouteRecoveryHelp FollowObject CancelFollowObject
IsWithinPathTrackingBounds ToggleCollisionMonitor PauseResumeController
"""
NEVER_WRITTEN = {">tracking_feedback", ">output_waypoint_statuses"}
HERE = Path(__file__).parent


def node_class(name):
    registry = Registry()
    return registry.get(f"nav2.{name}") or registry.get(name)


def attribute(port):
    return f'{port.lstrip(">")}="{{{port.lstrip(">")}}}"'


def test_each_port_is_there_and_goes_the_same_way():
    wrong = []
    for name, listed in NODES.items():
        ports = node_class(name).ports()
        for each in set(listed) - NEVER_WRITTEN:
            port = ports.get("child_" if each == "child" else each.lstrip(">"))
            if not (port and (port.writes if each.startswith(">") else port.reads)):
                wrong.append((name, each))
    assert len(NODES) == 71 and wrong == []


@pytest.mark.slow
def test_check_accepts_each_node_with_all_its_ports_wired(write):
    problems = []
    for name, ports in NODES.items():
        children = {"nothing": 0, "child": 1}.get(node_class(name).takes, 2) * "<AlwaysSuccess/>"
        node = f"<{name} {' '.join(map(attribute, ports))}>{children}</{name}>"
        xml = f'<root BTCPP_format="4"><BehaviorTree ID="T">{node}</BehaviorTree></root>'
        problems += [(name, str(each)) for each in treebot.check(write(f"{name}.xml", xml))]
    assert problems == []


def test_the_manual_names_each_node_that_is_absent():
    manual = (HERE.parents[2] / "docs/btcpp.md").read_text("utf-8")
    assert [name for name in ABSENT.split() if node_class(name) or f"`{name}`" not in manual] == []


def test_there_is_no_node_that_nav2_lacks():
    ours = {name for name in Registry().of_peers() if name.startswith("nav2.")}
    assert ours <= {f"nav2.{name}" for name in NODES}


def test_each_node_has_a_test_of_its_meaning():
    files = [*HERE.glob("test_nav2_*.py"), HERE.parents[1] / "tree/test_recovery.py"]
    words = set(re.findall(r"\w+", " ".join(file.read_text("utf-8") for file in files)))
    assert NODES.keys() - words == set()
