import math

import numpy as np
import pytest

from treebot.devices.ranges import Scan
from treebot.geometry import Pose
from treebot.motion.obstacles import Obstacles, room_ahead
from treebot.planning.grid import Grid
from treebot.planning.planner import ClearanceField

BEAMS = np.column_stack((np.zeros((360, 2)), np.radians(np.arange(360))))
HERE = Pose(2.0, 2.0, 0.0)


def scan(ahead):
    distances = np.full(360, math.inf)
    distances[[-1, 0, 1]] = ahead
    return Scan(0.0, distances, BEAMS)


@pytest.mark.parametrize(
    ("then", "remembered"),
    [(math.inf, False), (1.98, False), (math.nan, True), (0.5, True)],
    ids=["seen past", "only the wall", "beams failed", "hidden"],
)
def test_an_obstacle_is_kept_until_the_sensor_sees_past_it(then, remembered):
    room = Grid.from_mask(np.zeros((80, 80), bool), 0.05)
    obstacles = Obstacles(ClearanceField(room), math.radians(1.5))
    obstacles.observe(HERE, scan(1.0))
    obstacles.observe(HERE, scan(then))
    assert (obstacles.gap_to(np.array([[3.0, 2.0]])) < 0.01) == remembered
    assert (len(obstacles.points) > 0) == remembered


def test_the_hidden_trail_of_someone_who_walks_up_can_be_forgotten():
    room = Grid.from_mask(np.zeros((80, 80), bool), 0.05)
    obstacles = Obstacles(ClearanceField(room), math.radians(1.5))
    for distance in (1.5, 1.0, 0.5):
        obstacles.observe(HERE, scan(distance))
    assert len(obstacles.points) == 9
    obstacles.forget_hidden(HERE)
    assert obstacles.points[:, 0] == pytest.approx([2.5] * 3, abs=0.01)


def test_room_ahead_is_measured_from_the_body():
    assert room_ahead(scan(1.0), 0.2) == pytest.approx(0.8)
    assert room_ahead(scan(math.inf), 0.2) == math.inf
