"""A fault set on the bridge reaches a run on the far side of DDS."""

import pytest

import treebot

FAULTS = "exact: {base.radius_error: 10%, base.latency: 100 ms, world.start_yaw_error: 2 deg}"


@pytest.mark.slow
def test_the_bridge_applies_faults_that_the_run_is_not_told_of(launch, profile, write):
    tree = write("t.yaml", "tree: {Sequence: [Drive: {distance: 0.2}, Wait: {duration: 0.5}]}")
    flags = "--robot", "epuck", "--world", "empty", "--faults", write("f.yaml", FAULTS)
    bridge = launch("bridge", tree, *flags, "--lockstep", "--json")
    bridge.expect("serving /clock")
    report = treebot.run(tree, robot=profile(), world="empty", backend="ros2")
    assert report.passed and bridge.wait() == 0
    x, _, yaw = bridge.json["robots"]["epuck"]["pose"]
    assert x / report.robots["epuck"].pose.x == pytest.approx(1.1, abs=0.01)
    assert yaw == pytest.approx(0.035, abs=0.002)


@pytest.mark.slow
def test_a_robot_localises_itself_on_the_bridges_map_under_the_real_faults(launch, profile, write):
    tree = write("t.yaml", "tree: {GoTo: {goal: [1, 0.5]}}")
    flags = "--robot", "turtlebot4_lidar", "--world", "office", "--faults", "real", "--seed", 1
    bridge = launch("bridge", tree, *flags, "--lockstep", "--json")
    bridge.expect("serving /clock")
    robot = profile("turtlebot4_lidar")
    report = treebot.run(tree, robot=robot, world="office", seed=1, backend="ros2")
    assert (report.passed, report.collisions, bridge.wait()) == (True, 0, 0), report.reason
    assert bridge.json["robots"]["turtlebot4_lidar"]["pose"][:2] == pytest.approx((1, 0.5), abs=0.2)
