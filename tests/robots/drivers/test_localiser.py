"""treebot's own localiser as the pose device of a run."""

import json

import pytest
from support.rooms import profile

import treebot
from treebot.recording.recorder import Recorder
from treebot.recording.replay import replay
from treebot.robot._profile import load_profile

FLAT = {
    "walls": [
        {"points": [[-1, -1], [7, -1], [7, 3], [4, 3], [4, 4], [-1, 4]], "closed": True},
        {"points": [[2.5, -1], [2.5, 1.5]]},
    ],
    "boxes": [{"name": "pallet", "at": [4.2, 1.9], "size": [0.5, 0.5, 0.6]}],
}
BOX = {"walls": [{"points": [[-2, -2], [2, -2], [2, 2], [-2, 2]], "closed": True}]}
GO = {"GoTo": {"goal": [5.5, 2]}}


@pytest.fixture
def simulate(write):
    def simulate(tree, world, observers=(), **devices):
        robot = write("robot.yaml", profile("square", **(devices or {"gyro": {}})))
        files = {"robot": robot, "world": write("world.yaml", json.dumps(world))}
        path = write("tree.yaml", json.dumps({"tree": tree}))
        report = treebot.run(path, faults="field", observers=observers, time_limit=120, **files)
        assert report.collisions == 0
        return report, report.robots["robot"].pose

    return simulate


@pytest.mark.slow
def test_with_no_pose_device_it_arrives_repeats_and_replays(simulate, tmp_path):
    report, pose = simulate(GO, FLAT, [Recorder(tmp_path / "run.mcap")])
    assert report.passed, report.reason
    assert pose.distance_to((5.5, 2)) < 0.1
    assert simulate(GO, FLAT)[1] == pose
    assert replay(tmp_path / "run.mcap").passed


@pytest.mark.slow
def test_with_no_start_pose_it_finds_itself(simulate):
    world = FLAT | {"start": [0.5, 2.5, -2]}
    report, pose = simulate(GO, world, pose={"source": "localiser", "start": "unknown"})
    assert report.passed, report.reason
    assert pose.distance_to((5.5, 2)) < 0.1


def test_carried_off_unawares_it_finds_itself_again(simulate):
    report, pose = simulate(GO, FLAT | {"kidnappings": [{"delay": 4, "to": [6, 0, 2]}]})
    assert report.passed, report.reason
    assert pose.distance_to((5.5, 2)) < 0.1


@pytest.mark.slow
def test_in_a_square_room_it_says_that_it_is_unsure_and_claims_no_arrival(simulate):
    tree = {"GoTo": {"goal": [1, 1], "relocalise_within": 3}}
    report, _ = simulate(tree, BOX, pose={"source": "localiser", "start": "unknown"})
    assert report.status == "failure"
    assert "unsure of its pose" in report.reason
    assert "4 places" in report.reason


def test_reset_pose_hands_over_its_alternatives(simulate):
    """In a square room no search could tell the four corners apart."""
    reset = {"ResetPose": {"to": [-1, -1, 0], "or_at": [[1, 0.5, 0]]}}
    tree = {"Sequence": [reset, {"Localised": {"here": "$here"}}]}
    world = BOX | {"start": [1, 0.5, 0]}
    report, pose = simulate(tree, world, pose={"source": "localiser", "start": "unknown"})
    assert report.passed, report.reason
    assert pose.distance_to(report.robots["robot"].blackboard["here"]) < 0.1


@pytest.mark.slow
def test_on_the_wrong_map_it_says_that_it_is_lost(simulate, write):
    write("other.yaml", json.dumps(BOX))
    report, _ = simulate({"GoTo": {"goal": [1, 1]}}, FLAT, map={"file": "other.yaml"})
    assert report.status == "failure"
    assert "lost after driving" in report.reason


def test_a_tree_can_ask_how_sure_it_is(simulate):
    ask = {"Localised": {"position_sigma": "$sigma", "here": "$here"}}
    report, pose = simulate({"Sequence": ["Relocalise", ask]}, FLAT)
    known = report.robots["robot"].blackboard
    assert pose.distance_to(known["here"]) < 2 * known["sigma"] < 0.2


@pytest.mark.slow
def test_a_sonar_ring_serves_too_and_one_line_chooses_it(write):
    robot = write("mine.yaml", "extends: pioneer3at\ndevices: {pose: {source: localiser}}")
    assert load_profile(robot).wiring("pioneer").devices["pose"]["driver"] == "localiser"
    report = treebot.run("rounds", robot=robot, faults="field")
    assert report.passed, report.reason
    assert report.referee["position_error_mean"] < 0.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "extends: speedy\ndevices: {pose: {source: localiser}}",
            "needs a base, a ranges device and a map",
        ),
        ("extends: turtlebot4\ndevices: {pose: {ranges: lidr}}", "Did you mean 'lidar'"),
    ],
)
def test_a_localiser_that_cannot_work_is_refused_at_its_line(write, text, message):
    with pytest.raises(treebot.InputError, match=f"mine.yaml:2: .*{message}"):
        load_profile(write("mine.yaml", text))
