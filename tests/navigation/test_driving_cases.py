"""The stack in simulation: what it remembers, what it keeps off, and when it has arrived."""

import json
import math

import pytest

import treebot

ROOM = {"points": [[-1, -1.5], [3.5, -1.5], [3.5, 2], [-1, 2]], "closed": True}
JACKAL = {
    "body": {"length": 0.46, "width": 0.42, "height": 0.25, "clearance": 0.06, "mass": 17},
    "limits": {"speed": 2.0, "turn_rate": 3.0, "acceleration": 2.5, "turn_acceleration": 6},
    "devices": {
        "base": {"wheel_radius": 0.098, "track": 0.376, "wheelbase": 0.262},
        "gyro": {},
        "lidar": {"kind": "ranges", "technology": "lidar", "mount": [0.05, 0, 0], "height": 0.3}
        | {"samples": 540, "sweep": "270 deg", "max_range": 10},
    },
}
ARM = {
    "extends": "turtlebot4",
    "devices": {
        "reach": {"kind": "joint", "type": "prismatic", "at": [0.1, 0, 0.2], "axis": [1, 0, 0]}
        | {"range": [0, 0.3], "speed": 0.3, "effort": 30}
        | {"parts": [{"size": [0.2, 0.03, 0.03], "at": [0, 0, 0], "mass": 0.05}]}
    },
}


class Trail(treebot.Observer):
    def __init__(self):
        self.poses, self.times, self.said = [], [], []

    def capture(self, tick):
        self.poses.append(next(iter(tick.poses.values())))
        self.times.append(tick.time)
        self.said += [c.feedback for each in tick.robots.values() for c in each.changes]

    def speeds(self):
        steps = zip(self.poses, self.poses[1:], self.times, self.times[1:], strict=False)
        return [(b, a.distance_to(b) / (end - start)) for a, b, start, end in steps if end > start]


@pytest.fixture
def drive(write):
    def drive(tree, robot="turtlebot4", faults=None, seed=0, params=None, **world):
        if not isinstance(robot, str):
            robot = write("robot.yaml", json.dumps(robot))
        if isinstance(faults, dict):
            faults = write("faults.yaml", json.dumps(faults))
        tree = write("tree.yaml", json.dumps({"params": params, "tree": tree}))
        world = write("world.yaml", json.dumps({"floor": "grey"} | world))
        settings = {"robot": robot, "world": world, "faults": faults, "seed": seed}
        return treebot.run(tree, observers=[trail := Trail()], time_limit=150, **settings), trail

    return drive


def keys(report):
    return next(iter(report.robots.values())).blackboard


def test_it_remembers_what_has_come_inside_the_lidars_least_range(drive):
    robot = {"extends": "turtlebot4", "devices": {"lidar": {"min_range": 0.55}}}
    tree = {"ProtectiveStop": {"timeout": 2, "child": {"Drive": {"distance": 3}}}}
    report, trail = drive(tree, robot, boxes=[{"at": [1.5, 0], "size": [0.1, 0.1, 0.8]}])
    assert ("held by an obstacle" in report.reason, report.collisions) == (True, 0)
    assert trail.poses[-1].x > 1.1


def test_it_does_not_undock_into_a_bin(drive):
    things = {"chargers": [{"at": [0.18, 0], "yaw": math.pi}]}
    report, _ = drive("Undock", boxes=[{"at": [-0.4, 0], "size": [0.3, 0.3, 0.5]}], **things)
    assert "held by an obstacle" in report.reason
    assert "box" not in str(report.collision_list)


@pytest.mark.parametrize("missing", ["99.9%", "98%", "80%"])
def test_a_nearly_dead_lidar_leads_to_no_collision(drive, missing):
    box = {"at": [1.5, 0], "size": [0.4, 0.6, 0.6]}
    faults = {"lidar": {"missing": missing}}
    report, _ = drive({"GoTo": {"goal": [3, 0]}}, faults=faults, seed=2, boxes=[box])
    assert report.collisions == 0
    assert report.passed or "lidar" in report.reason


def test_a_goal_under_a_drum_is_found_occupied_in_less_than_one_lap(drive):
    drum = {"at": [0, 3], "size": [1.5, 1.5, 0.6], "shape": "cylinder"}
    report, _ = drive({"GoTo": {"goal": [0, 3], "blocked_timeout": 4}}, boxes=[drum])
    assert ("is occupied" in report.reason, report.sim_time < 24) == (True, True)


def test_it_keeps_out_of_a_zone_and_slows_in_another(drive):
    zones = {
        "wet": {"points": [[1, -1.5], [2, -1.5], [2, 1], [1, 1]], "keep_out": True},
        "ward": {"points": [[2.3, -1.5], [3.5, -1.5], [3.5, 2], [2.3, 2]], "speed": 0.1},
    }
    report, trail = drive({"GoTo": {"goal": [3, 0]}}, walls=[ROOM], zones=zones)
    assert report.passed, report.reason
    assert min(pose.y for pose in trail.poses if 1 < pose.x < 2) > 1.17
    assert max(speed for pose, speed in trail.speeds() if pose.x > 2.3) < 0.105
    report, _ = drive({"GoTo": {"goal": [1.5, 0]}}, walls=[ROOM], zones=zones)
    assert "is in the keep-out zone 'wet'" in report.reason


def test_an_arm_counts_where_it_is_and_its_echoes_do_not(drive):
    out = {"SlideJoint": {"joint": "reach", "to": 0.3}}
    report, _ = drive({"Sequence": [out, {"GoTo": {"goal": [2, 1, 0]}}]}, ARM, walls=[ROOM])
    assert (report.passed, report.collisions) == (True, 0), report.reason
    report, _ = drive({"Sequence": [out, {"GoTo": {"goal": [3.1, 1, 0]}}]}, ARM, walls=[ROOM])
    assert ("short of the goal" in report.reason, report.collisions) == (True, 0), report.reason
    report, _ = drive({"GoTo": {"goal": [3.1, 1, 0]}}, ARM, walls=[ROOM])
    assert report.passed, report.reason


@pytest.mark.parametrize("robot", ["turtlebot4", "pioneer3at"])
def test_it_ends_within_fine_tolerances(drive, robot):
    ports = {"goal": [1, 1, 0], "tolerance": 0.01, "heading_tolerance": "1 deg"}
    report, trail = drive({"GoTo": ports}, robot)
    assert report.passed, report.reason
    assert trail.poses[-1].distance_to((1, 1)) <= 0.011
    assert abs(trail.poses[-1].yaw) <= math.radians(1.1)


def test_it_stands_off_a_thing_and_faces_it(drive):
    table = {"at": [2, 1], "size": [0.6, 0.6, 0.7], "mapped": True}
    report, trail = drive({"GoTo": {"goal": [2, 1], "stand_off": 0.8}}, walls=[ROOM], boxes=[table])
    assert report.passed, report.reason
    assert trail.poses[-1].distance_to((2, 1)) == pytest.approx(0.8, abs=0.05)
    assert abs(trail.poses[-1].bearing_to((2, 1))) < 0.06


def test_the_tree_can_tell_how_far_short_it_stopped(drive):
    tree = {"GoTo": {"goal": [3.4, 0], "distance_left": "$left"}}
    report, trail = drive(tree, walls=[ROOM], params={"left": 0})
    assert not report.passed
    assert keys(report)["left"] == pytest.approx(3.4 - trail.poses[-1].x, abs=0.01)


def test_a_lane_is_kept_until_near_a_chair_and_what_was_left_out_is_said(drive):
    ports = {"avoid": True, "path": [[0, 0], [3, 0], [3, 0.8]], "skipped": "$skipped"}
    chair = {"at": [2, 0.05], "size": [0.3, 0.3, 0.8]}
    report, trail = drive({"FollowPath": ports}, walls=[ROOM], boxes=[chair], params={"skipped": 0})
    assert (report.passed, report.collisions) == (True, 0), report.reason
    assert max(abs(pose.y) for pose in trail.poses if pose.x < 1.3) < 0.03
    assert 0.7 < keys(report)["skipped"] < 1.4
    assert any("m left out" in said for said in trail.said)


@pytest.mark.parametrize(
    ("check", "allowed", "collisions"),
    [("navigation", False, 1), ("all", False, 0), ("all", True, 1)],
)
def test_the_profile_and_a_branch_say_whether_drive_looks(drive, check, allowed, collisions):
    robot = {"extends": "turtlebot4", "navigation": {"collision_check": check}}
    tree = {"Timeout": {"duration": 5, "child": {"Drive": {"distance": 2}}}}
    box = {"at": [0.8, 0], "size": [0.2, 1, 0.5]}
    report, _ = drive({"AllowContact": [tree]} if allowed else tree, robot, boxes=[box])
    assert report.collisions == collisions


POSTS = [
    {"at": [x, y + 0.15 * i], "size": [0.15, 0.15, 1], "shape": "cylinder"}
    for x, y in ((2, -1.6), (3.4, -0.4), (4.8, -1.6))
    for i in range(14)
]


@pytest.mark.parametrize("faults", [None, "real"])
def test_a_fast_robot_with_no_map_or_pose_crosses_clutter(drive, faults):
    sides = [{"points": [[-1, y], [6, y]]} for y in (-1.7, 1.7)]
    things = {"boxes": POSTS, "walls": sides, "start": [0.5, 0, 0]}
    report, trail = drive({"GoTo": {"goal": [7, 0]}}, JACKAL, faults, **things)
    assert (report.passed, report.collisions) == (True, 0), report.reason
    assert report.sim_time < 16
    assert trail.poses[-1].distance_to((7, 0)) < 0.6
    assert "by odometry, give or take" in trail.said[-1]
    assert drive({"GoTo": {"goal": [7, 0]}}, JACKAL, faults, **things)[1].poses == trail.poses


@pytest.mark.parametrize("seed", range(3))
def test_it_is_at_rest_when_someone_walks_into_it(drive, seed):
    walker = {"points": [[3.5, 0.1 * seed], [-3, 0]], "speed": 0.8, "gives_way": False}
    report, _ = drive({"GoTo": {"goal": [5, 0]}}, faults="real", seed=seed, movers=[walker])
    assert report.passed, report.reason
    assert all(hit["robot_speed"] < 0.02 for hit in report.collision_list)


def test_someone_who_paces_the_only_passage_does_not_hold_it_for_ever(drive):
    walls = [{"points": [[-1, 0.5], [7, 0.5], [7, -0.5], [-1, -0.5]], "closed": True}]
    walker = {"points": [[1.5, 0], [5, 0]], "speed": 0.5}
    report, _ = drive({"GoTo": {"goal": [6, 0]}}, walls=walls, movers=[walker])
    assert (report.status != "timeout", report.collisions) == (True, 0)


@pytest.mark.slow
def test_two_robots_that_meet_head_on_do_not_touch(write):
    write("go.yaml", "params: {goal: [0, 0]}\ntree: {GoTo: {goal: $goal, blocked_timeout: 5}}")
    write("w.yaml", "walls: [{points: [[-1, 0.4], [5, 0.4], [5, -0.4], [-1, -0.4]], closed: true}]")
    robots = {
        name: {"profile": "turtlebot4", "tree": "go.yaml", "start": start, "params": {"goal": goal}}
        for name, start, goal in (("a", [0, 0, 0], [4, 0]), ("b", [4, 0, 3.14], [0, 0]))
    }
    scenario = write("s.yaml", json.dumps({"world": "w.yaml", "robots": robots, "time_limit": 60}))
    assert [treebot.run(scenario, seed=n, faults="real").collisions for n in (1, 2)] == [0, 0]


@pytest.mark.slow
def test_it_does_not_pass_its_goal_in_a_bare_corridor(drive):
    walls = [{"points": [[-1, -1], [60, -1], [60, 1], [-1, 1]], "closed": True}]
    robot = {"extends": "turtlebot4_lidar", "period": 0.1}
    report, trail = drive({"GoTo": {"goal": [22, 0]}}, robot, walls=walls)
    assert report.status != "timeout" and trail.poses[-1].x < 22.3


def test_a_truncated_path_that_doubles_back_is_followed_home(drive):
    near = {"input_path": "$whole", "output_path": "$near", "distance_forward": 2.0}
    near |= {"distance_backward": 0.0, "max_robot_pose_search_dist": 1.5}
    truncate = {"RateController": {"hz": 1, "child": {"nav2.TruncatePathLocal": near}}}
    plan = {"nav2.ComputePathThroughPoses": {"goals": [[3, 0, 0], [0, 0, 3.14]], "path": "$whole"}}
    follow = {"PipelineSequence": [truncate, {"nav2.FollowPath": {"path": "$near"}}]}
    report, trail = drive({"Sequence": [plan, follow]})
    assert report.passed, report.reason
    assert max(pose.x for pose in trail.poses) > 2.7 and trail.poses[-1].x < 0.15


CART = {
    "body": {"length": 1.2, "width": 0.6, "height": 0.4, "clearance": 0.05, "mass": 60},
    "limits": {"speed": 1.5, "turn_rate": 1.5, "acceleration": 1.0, "turn_acceleration": 2},
    "devices": {
        "base": {"wheel_radius": 0.1, "track": 0.5},
        "pose": {},
        "map": {},
        "lidar": {"kind": "ranges", "technology": "lidar", "mount": [0.61, 0, 0], "height": 0.2}
        | {"samples": 361, "sweep": "180 deg", "max_range": 10},
    },
}
HALL = {"points": [[-2, -3], [7, -3], [7, 3], [-2, 3]], "closed": True}


def there_and_back(there, back):
    return {"Sequence": [{"GoTo": {"goal": there}}, {"GoTo": {"goal": back}}]}


def test_a_cart_does_not_turn_into_posts_that_have_left_its_scanners_field(drive):
    posts = [{"at": [2.1, y], "size": [0.1, 0.1, 1]} for y in (-0.55, 0.55)]
    report, _ = drive(there_and_back([2, 0, 0], [-1, 0]), CART, walls=[HALL], boxes=posts)
    assert (report.passed, report.collisions) == (True, 0), report.reason


def test_a_cart_reverses_out_of_a_dead_end(drive):
    alley = {"points": [[2, 0.55], [5, 0.55], [5, -0.55], [2, -0.55]]}
    report, _ = drive(there_and_back([4, 0, 0], [0, 1]), CART, walls=[HALL, alley])
    assert (report.passed, report.collisions) == (True, 0), report.reason


def test_a_path_that_ends_in_a_crate_is_no_success(drive):
    tree = {"FollowPath": {"avoid": True, "path": [[0, 0], [3, 0]], "blocked_timeout": 3}}
    report, _ = drive(tree, walls=[HALL], boxes=[{"at": [3, 0], "size": [0.6, 0.6, 0.6]}])
    assert (report.passed, "is occupied" in report.reason, report.collisions) == (False, True, 0)


@pytest.mark.parametrize(
    "tree",
    [
        {"DriveToPoint": {"goal": [3, 0], "blocked_timeout": 2}},
        {"FollowWaypoints": {"path": [[3, 0]], "blocked_timeout": 2}},
        {"AllowContact": [{"DriveToPoint": {"goal": [3, 0], "blocked_timeout": 2}}]},
    ],
)
def test_a_leaf_that_does_not_plan_stops_at_a_keep_out_zone(drive, tree):
    zones = {"wet": {"points": [[1, -3], [2, -3], [2, 3], [1, 3]], "keep_out": True}}
    report, trail = drive(tree, walls=[HALL], zones=zones)
    assert "zone" in report.reason and not report.passed
    assert max(pose.x for pose in trail.poses) < 0.85


def test_a_leaf_that_knows_nothing_of_the_check_fails_when_it_is_held(drive):
    robot = {"extends": "turtlebot4", "navigation": {"collision_check": "all"}}
    box = {"at": [0.8, 0], "size": [0.2, 1, 0.5]}
    report, _ = drive({"Drive": {"distance": 2}}, robot, boxes=[box])
    assert "held by an obstacle for 20 s" in report.reason


@pytest.mark.parametrize("seed", range(2))
def test_it_reaches_a_goal_that_people_keep_crossing(drive, seed):
    ways = [[3, -1.5], [3.1, 1.5]], [[2, -1], [4, 1.3]]
    movers = [{"points": points, "speed": 0.6} for points in ways]
    report, _ = drive({"GoTo": {"goal": [3, 0]}}, faults="field", seed=seed, movers=movers)
    assert (report.passed, report.collisions) == (True, 0), report.reason
