import math
from dataclasses import replace

import numpy as np
import pytest
from support.drives import FIELD, HARSH, Drive
from support.logs import flat

from treebot.estimation.localisation._sweeps import RangeSensor
from treebot.estimation.slam._mapper import Mapper
from treebot.geometry import Pose
from treebot.planning.grid import FREE, OCCUPIED, Grid, distances_from
from treebot.runtime._jobs import Jobs

START = Pose(0.5, 1.0, 0.3)
BUSY = replace(HARSH, people=1, boxes=0)


def aboard(jobs=None, grid=None, errors=BUSY, start=START, **more):
    drive = Drive(grid or flat(), "turtlebot4", 2, errors, start)
    return drive, Mapper(drive.spec, start, np.random.default_rng(0), jobs and jobs.start, **more)


def go(drive, mapper, metres, jobs=None):
    end = drive.distance + metres
    while drive.distance < end:
        if jobs:
            jobs.collect()
        drive.tick(mapper)


def wall_errors(made, truth):
    """From each wall cell of `made` to the nearest true wall, in metres."""
    points = made.to_points(np.argwhere(made.occupancy == OCCUPIED).astype(float))
    cells = np.rint(truth.to_cells(points)).astype(int).clip(0, np.subtract(truth.blocked.shape, 1))
    return distances_from(truth.blocked, truth.resolution)[tuple(cells.T)].clip(0)


def test_it_maps_beside_the_loop_and_leaves_people_out():
    jobs = Jobs()
    drive, mapper = aboard(jobs)
    assert (mapper.estimate.state, mapper.grid.occupancy.tolist()) == ("unsure", [[-1]])
    go(drive, mapper, 10, jobs)
    assert mapper.estimate.state == "tracking"
    assert drive.pose.distance_to(mapper.estimate.pose) < 0.12
    assert np.mean(wall_errors(mapper.grid, drive.grid) > 0.15) < 0.02
    assert mapper.grid.occupancy[mapper.grid.cell_at(drive.pose)] == FREE


def test_the_grid_is_a_new_object_only_when_it_has_changed():
    drive, mapper = aboard(errors=FIELD)
    drive.tick(mapper, moving=False)
    first, cells = mapper.grid, mapper.grid.occupancy.copy()
    for _ in range(30):
        drive.tick(mapper, moving=False)
    assert mapper.grid is first and START.distance_to(mapper.estimate.pose) < 0.02
    go(drive, mapper, 1)
    assert mapper.grid is not first and (first.occupancy == cells).all()


def test_open_floor_that_gives_no_echo_is_cleared_beside_a_wall():
    blocked = np.zeros((600, 600), bool)
    blocked[:280, 310] = blocked[280, 200:311] = True
    start = Pose(15.0, 14.5, 0)
    empty = replace(FIELD, people=0, boxes=0)
    drive, mapper = aboard(grid=Grid.from_mask(blocked, 0.05), errors=empty, start=start)
    drive.tick(mapper, moving=False)
    assert mapper.grid.occupancy[mapper.grid.cell_at((15.0, 16.2))] == FREE


def test_it_repeats_exactly():
    ends = []
    for _ in range(2):
        drive, mapper = aboard()
        go(drive, mapper, 1.5)
        ends.append((mapper.estimate.pose, mapper.finish().grid.occupancy.tobytes()))
    assert ends[0] == ends[1]


@pytest.mark.slow
@pytest.mark.parametrize("told", [False, True])
def test_a_kidnapping_does_not_spoil_the_map(told):
    drive, mapper = aboard(errors=replace(BUSY, latency=0.0))
    go(drive, mapper, 3)
    for _ in range(10):
        drive.tick(mapper, moving=False)
    drive.carry_to(Pose(0.3, 0.7, 2.5))
    if told:
        mapper.reset(Pose(6, 2, 0), or_at=[Pose(0.5, 0.6, 2.4)])
        assert mapper.estimate.state == "unsure"
    for _ in range(10):
        drive.tick(mapper, moving=False)
    assert not told or mapper.estimate.state == "tracking"
    go(drive, mapper, 2.5)
    assert mapper.estimate.state == "tracking"
    assert drive.pose.distance_to(mapper.estimate.pose) < 0.15
    assert np.mean(wall_errors(mapper.finish().grid, drive.grid) > 0.15) < 0.03


@pytest.mark.slow
def test_a_loop_is_closed_after_odometry_has_drifted():
    blocked = np.ones((160, 200), bool)
    blocked[4:-4, 4:-4], blocked[40:-40, 40:-40] = False, True
    blocked[4:12, 50:58] = blocked[100:108, 4:12] = blocked[-14:, 120:130] = True
    start = Pose(1.1, 1.1, 0)
    drive, mapper = aboard(grid=Grid.from_mask(blocked, 0.05), start=start, live=False)
    drive.spec = drive.spec.model_copy(update={"max_range": 3.0})  # so that corridors look bare
    drive.head_for((8.9, 1.1), (8.9, 6.9), (1.1, 6.9), (1.1, 1.1), (8.9, 1.1))
    go(drive, mapper, 32)
    made = mapper.finish()
    assert made.closures >= 1
    assert drive.pose.distance_to(made.place(mapper.anchor_at(math.inf))) < 0.12
    assert wall_errors(made.grid, drive.grid).mean() < 0.05


def test_sonar_cannot_map():
    with pytest.raises(ValueError, match="scanning lidar"):
        Mapper(RangeSensor(5.0, scanner=False), None, np.random.default_rng(0))
