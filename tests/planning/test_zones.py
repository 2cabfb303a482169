"""Zones as geometry: which points and cells they hold, and their limits."""

import numpy as np
import pytest

from treebot.devices.map import MapReading
from treebot.geometry import Point, Pose
from treebot.planning._zones import Zone
from treebot.planning.grid import Grid
from treebot.recording.codec import ReadingDecoder, ReadingEncoder

INF = np.inf


def polygon(*points, **fields):
    return Zone(tuple(Point(*point) for point in points), **fields)


def floor(origin=(0, 0, 0), size=20):
    return Grid(np.zeros((size, size), np.int8), 0.1, Pose(*origin))


def mask(values, **fields):
    return Zone(mask=Grid(np.array(values, np.int8), 1.0), **fields)


def test_a_concave_polygon_holds_its_own_points_and_limits_only_those():
    zone = polygon((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), speed=0.2)
    points = np.array([(0.5, 1.5), (1.5, 1.5), (1.5, 0.5), (-1, 1), (0.5, 1)])
    assert zone.contains(points).tolist() == [True, False, True, False, True]
    assert zone.speed_limits(points, 1.0).tolist() == [0.2, INF, 0.2, INF, 0.2]
    assert zone.contains(np.empty((0, 2))).shape == (0,)


def test_it_covers_no_cell_that_it_only_borders_and_all_that_a_sliver_crosses():
    square = polygon((0.3, 0.3), (0.7, 0.3), (0.7, 0.6), (0.3, 0.6)).covers(floor())
    assert square[3:6, 3:7].all() and square.sum() == 12
    sliver = polygon((-5, 0.51), (5, 0.51), (5, 0.5101)).covers(floor())
    assert sliver[5].all() and sliver.sum() == 20
    assert not polygon((5, 5), (6, 5), (6, 6)).covers(floor()).any()


@pytest.mark.parametrize("seed", range(6))
def test_it_covers_the_cells_that_hold_any_of_its_points(seed):
    rng = np.random.default_rng(seed)
    grid = floor((0.5, -0.3, rng.uniform(0, 1)))
    cells = Grid.from_mask(rng.random((9, 7)) < 0.3, 0.27, Pose(0.1, 0.2, -0.2))
    zone = Zone(mask=cells) if seed % 2 else polygon(*rng.uniform(-0.5, 2.5, (5, 2)))
    fine = (np.indices((400, 400)).reshape(2, -1).T + 0.5) / 20 - 0.5
    sampled = zone.contains(grid.to_points(fine)).reshape(20, 20, 20, 20).any(axis=(1, 3))
    covered = zone.covers(grid)
    assert sampled.any() and covered[sampled].all()
    assert (covered & ~sampled).sum() <= 12  # corners cut between the samples


def test_masks_mean_what_they_do_in_nav2():
    values, points = [[0, 25, 99, 100, -1]], np.array([(x + 0.5, 0.5) for x in range(-1, 5)])
    assert np.flatnonzero(mask(values, keep_out=True).contains(points)).tolist() == [4]
    share = mask(values, base=100, multiplier=-1, percent=True)
    assert share.speed_limits(points, 2.0) == pytest.approx([INF, INF, 1.5, 0.02, INF, INF])
    absolute = mask(values, base=-0.5, multiplier=0.01)
    assert absolute.speed_limits(points, 2.0) == pytest.approx([INF, INF, INF, 0.49, 0.5, INF])
    assert not mask([[0]]).covers(floor()).any()


def test_zones_are_recorded_exactly():
    zones = {"a": polygon((0, 0), (1 / 3, 0), (1, 1), speed=0.1), "b": mask([[7]], multiplier=0.1)}
    assert zones["a"].covers(floor()).any()
    data = ReadingEncoder()({"map": MapReading(0.0, floor(), zones=zones)}, None)
    again = ReadingDecoder()(data, [])["map"]
    assert again.zones["a"].points == zones["a"].points
    assert again.zones["b"].speed_limits(np.array([(0.5, 0.5)]), 1.0) == 0.1 * 7
    assert ReadingEncoder()({"map": again}, None) == data
