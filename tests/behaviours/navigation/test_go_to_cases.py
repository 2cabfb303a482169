"""GoTo and FollowPath in simulation, where each once went wrong."""

import json
import math

import pytest

import treebot


class Trail(treebot.Observer):
    def __init__(self):
        self.poses, self.said = [], set()

    def capture(self, tick):
        self.poses += tick.poses.values()
        self.said |= {change.feedback for each in tick.robots.values() for change in each.changes}

    def passed(self, point):
        return min(pose.distance_to(point) for pose in self.poses)


@pytest.fixture
def simulate(write):
    def simulate(tree, robot="turtlebot4", params=None, **world):
        path = write("tree.yaml", json.dumps({"params": params, "tree": tree}))
        world = write("world.yaml", json.dumps({"floor": "grey"} | world))
        settings = {"robot": robot, "world": world, "faults": "field", "time_limit": 120}
        report = treebot.run(path, observers=[trail := Trail()], **settings)
        return report, trail

    return simulate


def wall(*points, **more):
    return {"points": points, **more}


def arrived(report, trail, goal):
    assert (report.passed, report.collisions) == (True, 0), report.reason
    return trail.poses[-1].distance_to(goal) < 0.08


def test_it_eases_away_from_a_wall_before_it_turns(simulate):
    outcome = simulate(
        {"GoTo": {"goal": [0, -1]}}, "pioneer3at", walls=[wall([-2, 0.33], [2, 0.33])]
    )
    assert arrived(*outcome, (0, -1))


@pytest.mark.parametrize(("robot", "half"), [("pioneer3at", 0.4), ("turtlebot4", 0.3)])
def test_it_goes_through_a_door_that_is_narrower_than_its_turning_circle(simulate, robot, half):
    walls = [wall([-2, -2], [4, -2], [4, 2], [-2, 2], closed=True)]
    walls += [wall([1.5, side * half], [1.5, side * 2], thickness=0.1) for side in (1, -1)]
    outcome = simulate({"GoTo": {"goal": [3, -1]}}, robot, walls=walls, start=[0, 1, 0])
    assert arrived(*outcome, (3, -1))


def test_a_margin_that_is_given_is_kept(simulate):
    walls = [wall([-2, -2], [4, -2], [4, 2], [-2, 2], closed=True)]
    walls += [wall([1.5, side * 0.3], [1.5, side * 2], thickness=0.1) for side in (1, -1)]
    report, _ = simulate({"GoTo": {"goal": [3, 0], "margin": 0.1}}, walls=walls)
    assert "no way to (3.00, 0.00) is 0.54 m wide" in report.reason


def test_it_reverses_out_of_a_dead_end(simulate):
    alley = wall([-1, 0.37], [0.5, 0.37], [0.5, -0.37], [-1, -0.37])
    report, trail = simulate({"GoTo": {"goal": [-2.5, 1]}}, "pioneer3at", walls=[alley])
    assert arrived(report, trail, (-2.5, 1))
    assert max(abs(pose.yaw) for pose in trail.poses if pose.x > -0.8) < 0.2


def test_it_parks_alongside_a_wall(simulate):
    goal = [2, 0.6, 0]
    report, trail = simulate({"GoTo": {"goal": goal}}, "pioneer3at", walls=[wall([-1, 1], [4, 1])])
    assert arrived(report, trail, goal)
    assert abs(trail.poses[-1].yaw) < 0.08


@pytest.mark.slow
@pytest.mark.parametrize("side", [1.2, 0.3])
def test_a_goal_under_a_crate_is_said_to_be_occupied(simulate, side):
    crate = {"at": [2, 0], "size": [side, side, 0.5]}
    report, _ = simulate({"GoTo": {"goal": [2, 0], "blocked_timeout": 5}}, boxes=[crate])
    assert (report.status, report.collisions) == ("failure", 0)
    assert "is occupied" in report.reason
    assert report.sim_time < 45


@pytest.mark.slow
@pytest.mark.parametrize("width", [0.3, 1.2])
def test_it_backs_off_a_box_that_is_under_its_lidar_and_remembers_it(simulate, width):
    walls = [wall([-1.25, -1.25], [1.25, -1.25], [1.25, 6], [-1.25, 6], closed=True)]
    low = {"at": [0, 0.87], "size": [width, 0.4, 0.1]}
    report, trail = simulate(
        {"GoTo": {"goal": [0, 4]}}, walls=walls, boxes=[low], start=[0, 0, 1.57]
    )
    assert "backing off" in trail.said
    assert 1 <= report.collisions <= 3
    assert report.passed or (width > 1 and "bumped" in report.reason)


@pytest.mark.parametrize(("follow", "end"), [(True, (0, 2)), (False, (3, 0))])
def test_it_follows_a_goal_that_changes_only_if_asked(simulate, follow, end):
    change = {"Sequence": [{"Wait": {"duration": 2}}, {"Set": {"key": "goal", "value": [0, 2]}}]}
    both = [change, {"GoTo": {"goal": "$goal", "follow": follow}}]
    tree = {"Parallel": {"policy": "last", "children": both}}
    assert arrived(*simulate(tree, params={"goal": [3, 0]}), end)


def test_it_gives_way_to_someone_who_crosses(simulate):
    walker = {"points": [[2.2, -3.5], [2.2, 9]], "speed": 0.5}
    report, trail = simulate({"GoTo": {"goal": [4, 0]}}, movers=[walker])
    assert arrived(report, trail, (4, 0))
    assert "giving way" in trail.said
    assert max(abs(pose.y) for pose in trail.poses) < 0.15, "it waited, and did not swerve"


@pytest.mark.slow
def test_it_steps_aside_for_someone_who_waits_for_it_on_its_goal(simulate):
    walker = {"points": [[3.3, 0.1], [-5, 0.1]], "speed": 0.3}
    report, trail = simulate({"GoTo": {"goal": [1.75, 0]}}, movers=[walker])
    assert arrived(report, trail, (1.75, 0))
    assert "making way for someone" in trail.said


@pytest.mark.slow
def test_someone_who_waits_beside_the_goal_does_not_make_it_stop_short(simulate):
    walker = {"points": [[3.4, 0.3], [-5, 0.3]], "speed": 0.25}
    report, trail = simulate({"GoTo": {"goal": [1.75, 0]}}, movers=[walker])
    assert report.passed, report.reason
    assert trail.poses[-1].distance_to((1.75, 0)) < 0.08


@pytest.mark.slow
def test_it_steps_aside_for_two_who_stand_together_and_look_like_furniture(simulate):
    pair = [{"points": [[x, y], [-5, y]], "speed": 0.3} for x, y in ((3.3, 0.22), (3.9, -0.22))]
    report, trail = simulate({"GoTo": {"goal": [1.75, 0]}}, movers=pair)
    assert arrived(report, trail, (1.75, 0))


@pytest.mark.parametrize(
    "path", [[[2, 0], [0, 0]], [[0, 0], [1, 0], [1, 0.05], [-0.5, 0.05]], [[1, 0], [1, 1], [0, 0]]]
)
def test_a_path_is_taken_in_order_however_it_doubles_back(simulate, path):
    report, trail = simulate({"FollowPath": {"path": path}})
    assert arrived(report, trail, path[-1])
    assert max(trail.passed(point) for point in path) < 0.2


def test_a_path_that_was_left_off_is_taken_up_where_it_was(simulate):
    follow = {"FollowPath": {"path": [[0, 0], [3, 0]]}}
    interrupted = {"FailureIsSuccess": [{"Timeout": {"duration": 6, "child": follow}}]}
    report, trail = simulate({"Sequence": [interrupted, follow]})
    assert arrived(report, trail, (3, 0))
    assert max(abs(pose.yaw) for pose in trail.poses) < math.pi / 4


def test_a_path_can_be_followed_round_an_obstacle_and_rejoined(simulate):
    tree = {"FollowPath": {"path": [[0, 0], [4, 0], [4, 1]], "avoid": True}}
    report, trail = simulate(tree, boxes=[{"at": [1.5, 0], "size": [0.4, 0.6, 0.5]}])
    assert arrived(report, trail, (4, 1))
    assert trail.passed((3.3, 0)) < 0.12


def test_the_recoveries_move_only_where_there_is_room(simulate):
    tree = {"Sequence": ["ForgetObstacles", {"Spin": {"angle": "180 deg"}}, "BackUp"]}
    report, trail = simulate(tree)
    assert report.passed
    assert trail.poses[-1].point == pytest.approx((0.12, 0), abs=0.02)
    report, _ = simulate(tree, boxes=[{"at": [0.45, 0], "size": [0.4, 0.6, 0.5]}])
    assert ("BackUp" in report.reason, "no room" in report.reason, report.collisions) == (
        True,
        True,
        0,
    )
    report, _ = simulate("Spin", "pioneer3at", walls=[wall([-2, 0.33], [2, 0.33])])
    assert ("no room" in report.reason, report.collisions) == (True, 0)
