"""The motion leaves at full speed, on robots that take time to brake."""

import json
import math

import pytest

import treebot
from treebot.robot._body import Ramp

ROBOTS = ["epuck", "speedy", "pioneer3at", "turtlebot4"]


class Trail(treebot.Observer):
    def __init__(self):
        self.poses = []

    def capture(self, tick):
        self.poses += tick.poses.values()


@pytest.fixture
def simulate(write):
    def simulate(tree, robot, late=False, wall=None):
        settle = {"Sequence": [tree, {"Wait": {"duration": 1.5}}]}
        walls = [{"points": [[wall, -3], [wall, 3]]}] if wall else []
        delays = {name: {"latency": 0.15} for name in ("base", "gyro", "sonar", "lidar")}
        faults = write("late.yaml", json.dumps(delays | {"base": {"latency": 0.15, "delay": 0.1}}))
        report = treebot.run(
            write("tree.yaml", json.dumps({"tree": settle})),
            robot=robot,
            world=write("world.yaml", json.dumps({"walls": walls})),
            faults=faults if late else None,
            observers=[trail := Trail()],
            time_limit=60,
        )
        assert report.collisions == 0
        return report, trail.poses

    return simulate


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("robot", [*ROBOTS, "crane"])
def test_drive_ends_within_a_centimetre(simulate, robot, late):
    distance = 0.4 if robot in ("epuck", "crane") else 2.0
    report, poses = simulate({"Drive": {"distance": distance}}, robot, late)
    assert report.passed
    assert poses[-1].x == pytest.approx(distance, abs=min(0.01, distance / 100) * (1 + late))


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("robot", ROBOTS)
def test_turn_overshoots_by_under_two_degrees(simulate, robot, late):
    report, poses = simulate({"Turn": {"angle": "150 deg"}}, robot, late)
    assert report.passed
    assert math.degrees(max(pose.yaw for pose in poses)) == pytest.approx(150, abs=2 + 2 * late)


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("robot", ROBOTS[1:])
def test_obstacle_ahead_leaves_room_to_brake(simulate, robot, late):
    _, poses = simulate({"Selector": ["ObstacleAhead", {"Drive": {"distance": 9}}]}, robot, late, 3)
    assert 2.1 < poses[-1].x < 2.7


@pytest.mark.parametrize("robot", ROBOTS)
def test_a_protective_stop_holds_its_branch_short_of_a_wall(simulate, robot):
    wall = 0.4 if robot == "epuck" else 2.5
    tree = {"ProtectiveStop": {"timeout": 2, "child": {"Move": {"speed": 1}}}}
    report, poses = simulate(tree, robot, robot != "epuck", wall)
    assert "held by an obstacle for 2 s" in report.reason
    assert poses[-1].x > wall - 0.5


def test_a_protective_stop_lets_the_robot_leave_and_keeps_a_corner_off_the_wall(simulate):
    def guarded(**ports):
        return {"ProtectiveStop": {"timeout": 1, "child": {"Move": ports | {"duration": 3}}}}

    report, poses = simulate(guarded(speed=-0.2), "pioneer3at", wall=0.32)
    assert (report.passed, poses[-1].x < -0.4) == (True, True)
    report, _ = simulate(guarded(turn_rate=1), "pioneer3at", wall=0.34)
    assert "held by an obstacle" in report.reason


def test_a_run_that_ends_at_speed_is_judged_at_rest(write):
    tree = write("tree.yaml", "tree: {Move: {speed: 0.7, duration: 3}}")
    world = write("world.yaml", "walls: [{points: [[1.75, -1], [1.75, 1]]}]")
    report = treebot.run(tree, robot="pioneer3at", world=world)
    assert report.robots["pioneer3at"].pose.x < 1.4
    assert report.collisions == 1


def test_a_ramp_brakes_before_it_reverses_and_its_safe_rate_stops_in_time():
    ramp = Ramp(up=0.3, down=0.6)
    assert ramp.step(0.3, -1.0, 1.0) == pytest.approx(-0.15)
    assert ramp.stopping_distance(ramp.safe_rate(0.8, 0.25), 0.25) == pytest.approx(0.8)
