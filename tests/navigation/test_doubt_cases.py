"""Arrivals that once were false: the map was out of date, or the robot was lifted or held."""

import json

import pytest

import treebot
from treebot import Status
from treebot.behaviours.navigation.follow_path import FollowPath
from treebot.behaviours.navigation.go_to import GoTo
from treebot.behaviours.navigation.waypoints import FollowWaypoints
from treebot.devices.pose import Fix
from treebot.geometry import Pose


def outline(left, right, bottom, top):
    return {"points": [[left, bottom], [right, bottom], [right, top], [left, top]], "closed": True}


def box(at, size, **more):
    return {"at": at, "size": [*size, 1], **more}


class Last(treebot.Observer):
    def capture(self, tick):
        (self.pose,) = tick.poses.values()


@pytest.fixture
def drive(write):
    """Gives the report and the true last pose."""

    def drive(
        tree, robot="turtlebot4", *, devices=None, known=None, faults="real", seed=1, **world
    ):
        devices = dict(devices or {})
        if known:
            devices["map"] = {"file": str(write("known.yaml", json.dumps(known)))}
        files = {
            "robot": {"extends": robot, "devices": devices, "period": "100 ms"},
            "world": {"floor": "grey"} | world,
        }
        if isinstance(faults, dict):
            files["faults"] = faults
        paths = {name: write(f"{name}.yaml", json.dumps(data)) for name, data in files.items()}
        settings = {"faults": faults, "seed": seed, "time_limit": 200} | paths
        tree = write("tree.yaml", json.dumps({"tree": tree}))
        return treebot.run(tree, observers=[last := Last()], **settings), last.pose

    return drive


@pytest.mark.slow
def test_a_cupboard_is_not_taken_for_the_end_of_a_corridor(drive):
    world = {"walls": [outline(-1, 25, -1, 1)], "boxes": [box([24.75, 0], [0.45, 1.6])]}
    report, pose = drive({"GoTo": {"goal": [22, 0]}}, "turtlebot4_lidar", **world)
    assert report.passed, report.reason
    assert pose.distance_to((22, 0)) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("end", [6.65, 7.35])
def test_one_moved_wall_does_not_outvote_the_start_and_the_others(drive, end):
    known, walls = {"walls": [outline(-1, 7, -2, 2)]}, [outline(-1, end, -2, 2)]
    report, pose = drive({"GoTo": {"goal": [5.5, 0]}}, "turtlebot4_lidar", known=known, walls=walls)
    assert report.passed, report.reason
    assert pose.distance_to((5.5, 0)) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("robot", "at", "size"),
    [
        ("turtlebot4", [3, 1.7], [1.2, 0.5]),
        ("turtlebot4", [2, -0.8], [0.8, 0.8]),
        ("pioneer3at", [3.7, 1.3], [0.5, 1.3]),
    ],
)
def test_one_moved_cabinet_does_not_choose_between_alike_poses(drive, robot, at, size):
    walls = [outline(-4, 4, -2, 2)]
    report, _ = drive(
        {"GoTo": {"goal": [2, 0.5], "relocalise_within": 6}},
        robot,
        devices={"pose": {"source": "localiser", "start": "unknown"}},
        known={"walls": walls, "boxes": [box(at, size, mapped=True)]},
        walls=walls,
        boxes=[box([-at[0], -at[1]], size)],
        start=[-1, 0, 0],
    )
    assert report.status == "failure"
    assert "places on the map" in report.reason


@pytest.mark.slow
def test_a_robot_that_was_lifted_finds_itself_among_alike_rooms(drive):
    walls = [outline(-2, 34, -1, 4), {"points": [[-2, 1], [1.5, 1]]}]
    walls += [{"points": [[x, 1], [x, 4]]} for x in range(0, 33, 4)]
    walls += [{"points": [[x - 1.5, 1], [x + 1.5 + (x == 32) / 2, 1]]} for x in range(4, 33, 4)]
    tree = {"Sequence": [{"Wait": {"duration": 6}}, {"GoTo": {"goal": [22, 2.5]}}]}
    carried = [{"delay": 1, "to": [20, 0, 0]}]
    report, pose = drive(
        tree, "turtlebot4_lidar", walls=walls, start=[16, 0, 0], kidnappings=carried
    )
    assert report.passed, report.reason
    assert pose.distance_to((22, 2.5)) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("devices", "words"),
    [({"pose": {"source": "odometry"}}, "lifted"), ({"map": {"source": "mapper"}}, "carried off")],
)
def test_being_lifted_unsettles_odometry_and_the_mapper_too(drive, devices, words):
    tree = {
        "Sequence": [{"Wait": {"duration": 6}}, {"GoTo": {"goal": [1, 0], "relocalise_within": 1}}]
    }
    carried = [{"delay": 2, "to": [4, 0, 0]}]
    report, _ = drive(tree, devices=devices, walls=[outline(-30, 30, -1, 1)], kidnappings=carried)
    assert report.status == "failure"
    assert words in report.reason


def test_drive_and_turn_allow_for_a_gyros_bias(drive):
    side = [{"Drive": {"distance": 1, "speed": 0.1}}, {"Turn": {"angle": "90 deg"}}]
    tree = {"Repeat": {"times": 4, "child": {"Sequence": side}}}
    report, pose = drive(tree, "turtlebot3", faults={"exact": {"gyro.bias": "0.6 deg/s"}})
    assert report.passed and pose.distance_to((0, 0)) < 0.05


def test_drive_stands_to_learn_a_bias_that_it_has_not_seen_at_rest(drive):
    tree = {
        "Sequence": [
            {"Move": {"speed": 0.1, "duration": 1}},
            {"Drive": {"distance": 2, "speed": 0.1}},
        ]
    }
    report, pose = drive(tree, "turtlebot3", faults={"exact": {"gyro.bias": "1 deg/s"}})
    assert report.passed and abs(pose.y) < 0.08


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("robot", "leaf", "height"),
    [
        ("turtlebot4", {"DriveToPoint": {"goal": [3, 0], "speed": 0.25}}, 1),
        ("turtlebot4", {"Drive": {"distance": 3}}, 0.06),
        ("turtlebot3", {"Drive": {"distance": 3}}, 1),
        ("turtlebot3", {"DriveToPoint": {"goal": [3, 0]}}, 0.06),
        ("turtlebot3", {"GoTo": {"goal": [3, 0]}}, 0.06),
    ],
)
def test_wheels_that_spin_are_no_arrival(drive, robot, leaf, height, seed):
    world = {"walls": [outline(-2, 5, -3, 3)], "boxes": [{"at": [1, 0], "size": [0.2, 6, height]}]}
    report, pose = drive(leaf, robot, devices={"pose": {"source": "odometry"}}, seed=seed, **world)
    assert pose.x < 1
    assert report.status == "failure"


def test_a_bare_corridor_is_no_sign_of_slip(drive):
    report, _ = drive(
        {"Drive": {"distance": 3}}, "turtlebot3", seed=2, walls=[outline(-15, 25, -0.45, 0.45)]
    )
    assert report.passed, report.reason


def test_a_slow_base_settles_within_a_wide_tolerance(drive):
    report, _ = drive(
        {"Turn": {"angle": "180 deg", "tolerance": "5 deg"}}, "turtlebot3_waffle", seed=4
    )
    assert report.passed and report.sim_time < 6


def result_with_sigma(run, sigma, at=(0, 0)):
    for _ in range(100):
        run.devices.pose.give(Fix(run.now, Pose(*at, 0), sigma))
        if (status := run.tick()) is not Status.RUNNING:
            return status
    return status


@pytest.mark.parametrize(
    ("leaf", "ports", "sure", "unsure"),
    [
        (GoTo, {"goal": [0, 0]}, 0.1, 0.14),
        (GoTo, {"goal": [0, 0], "tolerance": 0.05}, 0.04, 0.07),
        (GoTo, {"goal": [0, 0], "tolerance": 0.6}, 0.28, 0.32),
        (FollowPath, {"path": [[0, 0]]}, 0.09, 0.12),
        (FollowWaypoints, {"path": [[0, 0]], "cell": 1}, 0.24, 0.3),
    ],
)
def test_an_arrival_needs_a_doubt_that_fits(bench, leaf, ports, sure, unsure):
    assert result_with_sigma(bench(leaf, robot="turtlebot4", **ports), sure) is Status.SUCCESS
    run = bench(leaf, robot="turtlebot4", **ports)
    assert result_with_sigma(run, unsure) is Status.FAILURE
    assert f"known only to {unsure:.2f} m" in run.feedback


def test_a_navigators_word_is_checked_against_the_pose(bench):
    run = bench(GoTo, robot="turtlebot4_nav2", backend="ros2", goal=[2, 0])
    run.tick()
    run.devices.navigator.succeed()
    run.devices.pose.place(1, 0)
    assert run.tick_until() is Status.FAILURE
    assert "says so, but the pose is 1.00 m off" in run.feedback


def test_rounds_are_refused_to_a_robot_that_has_only_odometry():
    (problem,) = treebot.check("rounds", robot="speedy")
    assert "has only odometry" in problem.cause
    assert not treebot.check("rounds", robot="speedy", params={"by_odometry": True})
