import math

import numpy as np
import pytest

from treebot.estimation.walls import PositionFilter, WallFix, wall_fixes
from treebot.geometry import Point, Pose

ROOM = Point(0, 0), Point(3, 4)
BEAMS = np.array([[0.2, 0, 0], [0, 0.1, math.pi / 2], [-0.2, 0, math.pi], [0, -0.1, -math.pi / 2]])
NORTH = math.pi / 2


def fixes(guess, distances):
    return list(wall_fixes(guess, BEAMS, np.array(distances), ROOM, gate=0.3))


def test_each_beam_measures_the_position_whatever_the_guess():
    found = fixes(Pose(1.1, 0.9, NORTH), [2.8, 0.9, 0.8, 1.9])
    assert [fix.axis for fix in found] == [1, 0, 1, 0]
    assert [fix.value for fix in found] == pytest.approx([1, 1, 1, 1])


def test_a_house_a_lost_reading_and_an_empty_beam_are_left_out():
    assert fixes(Pose(1, 1, NORTH), [2.1, math.nan, math.inf, 1.9]) == [pytest.approx((0, 1))]


def test_a_slight_slant_is_allowed_for_and_a_steep_one_is_not_used():
    slant = math.radians(5)
    [fix] = fixes(Pose(1.1, 1, slant), [2 / math.cos(slant) - 0.2, *[math.nan] * 3])
    assert fix.value == pytest.approx(1)
    assert fixes(Pose(1, 1, 0.4), [2 / math.cos(0.4) - 0.2, *[math.nan] * 3]) == []


def test_acceleration_is_the_input():
    tracker = PositionFilter(Point(1, 2))
    for _ in range(1000):
        tracker.predict(0.001, (2, -4))
    assert tracker.belief.mean == pytest.approx([2, 0, 2, -4], abs=0.003)


def test_noisy_fixes_and_wheels_that_overstate_give_under_half_the_raw_error():
    rng, tracker, truth = np.random.default_rng(1), PositionFilter(Point(0, 0)), np.zeros(2)
    raw, filtered = [], []
    for tick in range(600):
        step, course = 0.035 * (tick % 40 < 25), tick // 200 * NORTH
        truth += step * np.array([math.cos(course), math.sin(course)])
        seen = truth + rng.normal(0, 0.1, 2)
        tracker.roll(0.1, step * 1.02, 0.0, course)
        tracker.correct([WallFix(0, seen[0]), WallFix(1, seen[1])])
        raw.append(math.dist(seen, truth))
        filtered.append(math.dist(tracker.position, truth))
    assert np.mean(filtered) < np.mean(raw) / 3
