import math

import numpy as np
import pytest

from treebot.geometry import Pose
from treebot.navigation._follower import PathFollower
from treebot.planning.grid import Grid
from treebot.planning.paths import length, resample
from treebot.planning.planner import ClearanceField, NoPath, plan_path

CLEARANCE = 0.25


def two_rooms(door=1.0, origin=(0.0, 0.0, 0.0)):
    """6×4 m, split at x = 3 by a thin wall with a door that starts at y = 2.5."""
    blocked = np.zeros((80, 120), bool)
    blocked[:, 60] = True
    blocked[50 : 50 + round(door / 0.05), 60] = False
    return Grid.from_mask(blocked, 0.05, Pose(*origin))


def room_along(path, grid):
    return ClearanceField(grid)(resample(path, 0.01)).min()


def test_a_path_in_the_open_is_straight_and_ends_on_the_goal():
    path = plan_path(two_rooms(), (0.51, 0.52), (2.33, 3.01), CLEARANCE)
    assert length(path) == pytest.approx(math.dist((0.51, 0.52), (2.33, 3.01)), abs=1e-6)
    assert path[-1] == pytest.approx((2.33, 3.01))


@pytest.mark.parametrize("origin", [(0.0, 0.0, 0.0), (-4.0, 7.0, 1.0)])
def test_a_path_takes_the_door_and_keeps_its_clearance(origin):
    grid = two_rooms(origin=origin)
    path = plan_path(grid, grid.origin.to_world((1, 1)), grid.origin.to_world((5, 1)), CLEARANCE)
    assert room_along(path, grid) >= CLEARANCE - 0.01
    assert 5.3 < length(path) < 5.6


def test_a_path_goes_round_obstacles_that_are_not_on_the_map():
    fence = resample(np.array([[0.0, 2.0], [1.8, 2.0]]), 0.05)
    path = plan_path(two_rooms(), (1, 1), (1, 3), CLEARANCE, fence)
    assert np.linalg.norm(path[:, None] - fence, axis=2).min() >= CLEARANCE - 0.01


def test_a_goal_in_the_margin_is_approached_from_its_own_side_of_the_wall():
    path = plan_path(two_rooms(), (1, 1), (3.08, 1.0), CLEARANCE)
    assert path[-1] == pytest.approx((3.05 + CLEARANCE, 1.0), abs=0.05)


def test_a_start_in_the_margin_moves_out_of_it():
    grid = two_rooms()
    path = plan_path(grid, (2.82, 0.5), (2.5, 2.0), CLEARANCE)
    assert room_along(path, grid) >= 0.17
    assert room_along(path[3:], grid) >= CLEARANCE - 0.01


@pytest.mark.parametrize(
    ("door", "goal", "reason"),
    [
        (0.4, (5.0, 1.0), "no way to .* is 0.50 m wide"),
        (0.0, (3.08, 1.0), "no way"),
        (1.0, (3.02, 1.0), "inside a wall"),
        (1.0, (9.0, 1.0), "off the map"),
    ],
)
def test_no_path_says_why(door, goal, reason):
    with pytest.raises(NoPath, match=reason):
        plan_path(two_rooms(door), (1, 1), goal, CLEARANCE)


def follow(path, pose):
    follower, trail = PathFollower(path, speed=0.3, turn_rate=1.0, lookahead=0.25), [pose]
    while follower.remaining(trail[-1]) > 0.03 and len(trail) < 1000:
        speed, turn_rate = follower.steer(trail[-1])
        assert 0 <= speed <= 0.3 and abs(turn_rate) <= 1.0 + 1e-9
        trail.append(trail[-1].moved(speed * 0.1, turn_rate * 0.1))
    return np.array(trail)[:, :2]


def test_the_follower_turns_round_and_then_keeps_close_to_a_planned_path():
    grid = two_rooms()
    path = plan_path(grid, (1, 1), (3.5, 1), CLEARANCE)
    trail = follow(path, Pose(1, 1, -2.5))
    assert math.dist(trail[-1], (3.5, 1)) <= 0.03
    assert room_along(trail, grid) >= CLEARANCE - 0.02
    assert len(trail) * 0.1 < length(path) / 0.3 + 6


def test_the_follower_goes_all_the_way_round_a_closed_loop():
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], float)
    assert length(follow(square, Pose(0, 0, 0))) == pytest.approx(4, abs=0.35)


def test_noise_does_not_reverse_an_about_turn():
    follower = PathFollower(np.array([[0.0, 0.0], [-1.0, 0.0]]), 0.3, 1.0, 0.25)
    assert len({follower.steer(Pose(0, 0, noise)) for noise in (0.01, -0.02, 0.02, -0.01)}) == 1
